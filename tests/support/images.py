"""Packages that name an image, and what their runs print."""

from tests.support.sandboxes import CHANNELS, manifest, zipped

WRITE = 'printf "onset\\tduration\\teventType\\n2\\t3\\tsz\\n" > "/output/$OUTPUT"'


def image_package(image, mode="file"):
    return zipped({"detector.toml": manifest(image=image, channels=CHANNELS, mode=mode)})


def told(outcome):
    assert outcome.cause is None, (outcome.detail, outcome.messages)
    return outcome.messages.split()
