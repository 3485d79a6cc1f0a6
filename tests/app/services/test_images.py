import io
import socket
import struct
import zlib

import pytest
from PIL import ExifTags, Image

from app.core.errors import Invalid
from app.services.images import service
from app.services.images.decoding import MOST_BYTES, decode
from tests.support.people import AT, ok
from tests.support.pictures import picture

SCRIPT = b"<html><script>alert(1)</script></html>"


def claiming(width, height):
    """A small PNG whose header says that it has this size."""
    header = b"IHDR" + struct.pack(">II", width, height) + picture()[24:29]
    return picture()[:12] + header + struct.pack(">I", zlib.crc32(header)) + picture()[33:]


def opened(content):
    return Image.open(io.BytesIO(content))


def actions(organizer):
    return [event["action"] for event in reversed(ok(organizer.get(f"{AT}/audit"))["items"])]


def test_an_image_is_stored_replaced_made_the_logo_and_removed(portal):
    organizer, visitor = portal.challenge(), portal.browser()
    before = len(actions(organizer))

    def send(content, **fields):
        return ok(organizer.send_file(f"{AT}/images", content, "Our Logo (ü).PNG", **fields), 201)

    first, again = send(picture() + SCRIPT, logo="true"), send(picture() + SCRIPT, logo="true")
    assert first["markdown"] == "![our logo ü](our-logo-ü.png)"
    assert (first["changed"], again) == (True, first | {"changed": False})
    shown = visitor.get(first["url"])
    assert opened(shown.content).getpixel((0, 0)) == (0, 128, 128) and SCRIPT not in shown.content
    assert (shown.headers["content-type"], shown.headers["x-content-type-options"]) == (
        "image/png",
        "nosniff",
    )
    assert shown.headers["content-security-policy"].endswith("sandbox")
    assert shown.headers["cache-control"] == "private, no-cache"
    kept = {"If-None-Match": shown.headers["etag"]}
    assert visitor.get(first["url"], headers=kept).status_code == 304

    assert send(picture("JPEG"))["replaced"]
    assert portal.person().get(first["url"], headers=kept).headers["content-type"] == "image/jpeg"
    assert ok(visitor.get(f"/api/v1{AT}"))["logo"] == first["name"]
    send(picture("WEBP"), name="other.webp")
    assert organizer.put(f"{AT}/logo", json={"name": "absent.png"}).status_code == 404
    ok(organizer.delete(f"{AT}/logo"))
    ok(organizer.put(f"{AT}/logo", json={"name": "Other.webp"}))
    listed = ok(organizer.get(f"{AT}/images"))["items"]
    assert {each["name"]: each["logo"] for each in listed} == {"other.webp": True, first["name"]: False}
    assert [organizer.delete(f"{AT}/images/other.webp").status_code for _ in range(2)] == [204, 404]
    assert ok(organizer.get(AT))["logo"] is None
    assert actions(organizer)[before:] == [
        *("image_uploaded", "logo_chosen", "image_uploaded", "image_uploaded"),
        *("logo_chosen", "logo_chosen", "image_removed", "logo_chosen"),
    ]


def test_images_are_bounded_in_bytes_and_number_and_only_organizers_are_heard(lite, monkeypatch):
    organizer, member = lite.challenge(), lite.team("Alpha")

    def status_before_any_body(person):
        with socket.create_connection(("127.0.0.1", int(lite.address.rpartition(":")[2])), 30) as connection:
            connection.sendall(
                f"POST /api/v1{AT}/images HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {person.token}\r\n"
                "Content-Type: multipart/form-data; boundary=b\r\n"
                f"Content-Length: {2 * MOST_BYTES}\r\n\r\n".encode()
            )
            return int(connection.recv(100).split()[1])

    assert [status_before_any_body(person) for person in (member, organizer)] == [403, 413]
    monkeypatch.setattr(service, "MOST_IMAGES", 1)
    sent = [("a.png", "red"), ("b.png", "red"), ("a.png", "blue"), ("..", "red")]
    answers = [organizer.send_file(f"{AT}/images", picture(colour=colour), name) for name, colour in sent]
    assert [answer.status_code for answer in answers] == [201, 409, 201, 422]
    assert organizer.get(f"{AT}/images/%00").status_code == 404


TWO_FRAMES = {"save_all": True, "append_images": [Image.new("RGB", (40, 20), "red")]}
REFUSED = {
    "svg": (b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>', "export it as PNG"),
    "gif": (picture("GIF"), "export it as PNG"),
    "empty": (b"", "export it as PNG"),
    "only a signature": (picture()[:8] + SCRIPT, "export it as PNG"),
    "cut png": (picture()[:-30], "cut short"),
    "cut jpeg": (picture("JPEG", (400, 400))[:-500], "cut short"),
    "cut webp": (picture("WEBP")[:-10], "cut short"),
    "animated png": (picture(**TWO_FRAMES), "animated"),
    "animated webp": (picture("WEBP", **TWO_FRAMES), "animated"),
    "large": (claiming(6000, 6000), "million pixels"),
    "larger": (claiming(10_000, 10_000), "million pixels"),
    "huge": (claiming(60_000, 60_000), "million pixels"),
    "long": (claiming(20_000, 1), "along a side"),
    "heavy": (picture() + bytes(MOST_BYTES), "10 MB"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_is_no_still_image_of_bounded_size_is_refused_with_a_remedy(case):
    content, words = REFUSED[case]
    with pytest.raises(Invalid, match=words):
        decode(content)


@pytest.mark.parametrize("kind", ["JPEG", "MPO", "PNG", "WEBP"])
def test_a_photo_is_turned_upright_and_loses_where_it_was_taken(kind):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSAreaInformation: "Ward 7"}
    photo = picture(kind, exif=exif, comment="Ward 7", **(TWO_FRAMES if kind == "MPO" else {}))

    stored = decode(photo)

    assert b"Ward 7" in photo and b"Ward 7" not in stored.content
    assert (stored.width, stored.height) == opened(stored.content).size == (20, 40)
    assert opened(stored.content).get_format_mimetype() == stored.media_type


def test_a_camera_s_malformed_tag_does_not_stop_a_photo():
    exif = Image.Exif()
    exif.update({ExifTags.Base.Orientation: 6, ExifTags.Base.Make: "A camera"})
    # The maker's name now stands under the tag of the resolution, which must be a number.
    malformed = exif.tobytes().replace(b"\x01\x0f\x00\x02", b"\x01\x1a\x00\x02")

    assert malformed != exif.tobytes() and decode(picture(exif=malformed)).width == 20


def test_colours_and_transparency_survive_and_a_large_image_is_scaled_down():
    def corner(content):
        return opened(decode(content).content).getpixel((0, 0))

    assert corner(picture(mode="P", colour=0, transparency=0))[3] == 0
    assert corner(picture(mode="I;16", colour=100 * 257)) == (100, 100, 100)
    assert corner(picture("JPEG", mode="CMYK", colour=(0, 0, 0, 0))) == (255, 255, 255)
    assert opened(decode(picture("JPEG", (5000, 1250))).content).size == (4000, 1000)
