"""Commands that sign in to a site, and out of it."""

import os
import socket
import sys
from typing import Annotated

import typer

from szboard.commands.connection import connected, login_file, save_login, saved_login
from szboard.commands.help_text import TAKE_PART, examples
from szboard.terminal import AsJson, say, say_json, tell

commands = typer.Typer()


@commands.command(
    rich_help_panel=TAKE_PART,
    epilog=examples("szboard login https://board.example.org --email you@example.org"),
)
def login(
    url: Annotated[str, typer.Argument(envvar="SZBOARD_URL", help="The site's address.")],
    email: Annotated[
        str | None, typer.Option(help="Your mail address. If you leave it out, you are asked for it.")
    ] = None,
    with_token: Annotated[
        bool, typer.Option("--with-token", help="Read a token from standard input.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Sign in, and save a token that only you can read."""
    if with_token:
        token = sys.stdin.read().strip()
    else:
        with connected(url, token="") as client:
            address = email or typer.prompt("Email", err=True)
            piped = not sys.stdin.isatty()
            password = (
                sys.stdin.readline().rstrip("\r\n")
                if piped
                else typer.prompt("Password", hide_input=True, err=True)
            )
            token = client.create_token(address, password, f"Command line on {socket.gethostname()}"[:100])
    with connected(url, token) as client:
        who = {"url": client.url, "email": client.email()}
    save_login(who["url"], token)
    say_json(who) if as_json else say(
        f"Logged in to {who['url']} as {who['email']}. The token is in {login_file()}."
    )


@commands.command(rich_help_panel=TAKE_PART)
def logout(as_json: AsJson = False) -> None:
    """Forget the saved login, and revoke its token on the site."""
    saved = saved_login()
    url = saved.get("url")
    token = saved.get("token")
    in_environment = os.environ.get("SZBOARD_TOKEN", "").strip()
    # First, so that the token is off this machine even if the site never answers.
    login_file().unlink(missing_ok=True)
    revoked = bool(url and token and token != in_environment and _revoke(url, token))
    if as_json:
        say_json({"url": url, "revoked": revoked})
    elif revoked:
        say(f"Logged out of {url}. The token is revoked.")
    else:
        say(f"The saved login to {url} is forgotten." if url else "There is no saved login.")
    if in_environment:
        tell("SZBOARD_TOKEN is still set, and its token was not revoked. To stop using it, unset it.")


def _revoke(url: str, token: str) -> bool:
    """Whether the token no longer works."""
    from szboard.client import Client, ClientError

    try:
        with Client(url, token) as client:
            client.revoke_token()
    except ClientError as error:
        if error.status == 401:
            return True
        cause = (
            "This site's release of szboard is too old to revoke a token from the command line."
            if error.status == 404
            else error
        )
        tell(f"The token could not be revoked. {cause}\nRevoke it yourself at {url}/account")
        return False
    return True
