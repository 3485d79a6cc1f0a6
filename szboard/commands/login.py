"""Commands that sign in to a site, and out of it."""

import socket
import sys
from typing import Annotated

import typer

from szboard.commands.connection import connected, login_file, save_login
from szboard.commands.help_text import TAKE_PART
from szboard.terminal import AsJson, say, say_json

commands = typer.Typer()


@commands.command(rich_help_panel=TAKE_PART)
def login(
    url: Annotated[str, typer.Argument(envvar="SZBOARD_URL", help="The site's address.")],
    email: Annotated[str | None, typer.Option(help="Asked for if left out.")] = None,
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
