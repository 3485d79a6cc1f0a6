import io

from PIL import Image


def picture(kind="PNG", size=(40, 20), mode="RGB", colour="teal", **options):
    written = io.BytesIO()
    Image.new(mode, size, colour).save(written, kind, **options)
    return written.getvalue()
