"""Which site, token and challenge a command means."""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from szboard.terminal import Failure

if TYPE_CHECKING:
    from szboard.client import Client

Url = Annotated[
    str | None,
    typer.Option(
        "--url",
        envvar="SZBOARD_URL",
        help="The site's address. The default is the site that you logged in to.",
    ),
]
ChallengeName = Annotated[
    str | None,
    typer.Option(
        "--challenge",
        "-c",
        envvar="SZBOARD_CHALLENGE",
        help="The challenge's short name, needed if the site has several.",
    ),
]
OptionalName = Annotated[str | None, typer.Argument(help="The challenge's short name. The same as -c.")]
SubmissionId = Annotated[int, typer.Argument(help="The submission's id, as 'szboard submissions' lists it.")]


def login_file() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "szboard" / "login.json"


def save_login(url: str, token: str) -> None:
    path = login_file()
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # A temporary file is its owner's alone from the first byte.
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as file:
        json.dump({"url": url, "token": token}, file)
    Path(file.name).replace(path)


def site_address(url: str) -> str:
    """People paste any page's address, or leave the scheme out."""
    scheme, _, rest = url.strip().rpartition("://")
    host = rest.partition("/")[0]
    return f"{scheme or ('http' if host.startswith(('localhost', '127.')) else 'https')}://{host}"


@contextmanager
def connected(url: str | None, token: str | None = None) -> Iterator["Client"]:
    from szboard.client import Client, ClientError

    saved = saved_login()
    address = site_address(url) if url else saved.get("url")
    if not address:
        raise Failure("Which site? Run 'szboard login URL', or set SZBOARD_URL and SZBOARD_TOKEN.")
    if token is None:
        # The saved token goes to the site that issued it, and to no other.
        token = os.environ.get("SZBOARD_TOKEN") or (
            saved.get("token") if saved.get("url") == address else None
        )
    try:
        with Client(address, token) as client:
            yield client
    except ClientError as error:
        needs_login = error.status == 401 and token != ""
        raise Failure(
            f"{error} Run 'szboard login {address}', or set SZBOARD_TOKEN." if needs_login else str(error)
        ) from None


def chosen_challenge(client: "Client", name: str | None) -> str:
    if name:
        return name
    names = [challenge["slug"] for challenge in client.challenges()]
    if len(names) != 1:
        raise Failure(
            f"Which challenge? Add -c with one of: {', '.join(names)}."
            if names
            else "This site has no challenge yet."
        )
    return names[0]


def saved_login() -> dict[str, str]:
    try:
        return dict(json.loads(login_file().read_text()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}
