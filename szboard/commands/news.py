"""Commands for a challenge's news."""

from typing import TYPE_CHECKING

import typer

from szboard.commands.connection import ChallengeName, Url, chosen_challenge, connected
from szboard.commands.help_text import TAKE_PART
from szboard.terminal import AsJson, local_time, say, say_json, tell

if TYPE_CHECKING:
    from szboard.answers import Post
    from szboard.client import Client

commands = typer.Typer()
news = typer.Typer(help="Read a challenge's news, or post to it.", no_args_is_help=True)
commands.add_typer(news, name="news", rich_help_panel=TAKE_PART)
# Beside other output, a long post must not push that off the screen.
_MOST_CHARACTERS = 400
_MOST_LINES = 6


@news.command("list")
def list_news(challenge: ChallengeName = None, url: Url = None, as_json: AsJson = False) -> None:
    """Show every post, newest first."""
    with connected(url) as client:
        posts = client.news(chosen_challenge(client, challenge))
    if as_json:
        say_json(posts)
    else:
        say("\n\n".join(_as_text(post, post["text"]) for post in posts) or "There is no news yet.")


def latest_news(client: "Client", slug: str, limit: int) -> list["Post"]:
    """It is empty if the site gives none for any reason, such as being too old to have news."""
    from szboard.client import ClientError

    try:
        return client.news(slug, limit=limit)
    except ClientError:
        return []


def tell_latest_news(client: "Client", slug: str) -> None:
    for post in latest_news(client, slug, 1):
        tell(f"\nLatest news:\n{shortened_post(post, slug)}")


def shortened_post(post: "Post", slug: str) -> str:
    whole = "\n".join(post["text"].strip().splitlines())
    start = "\n".join(whole[:_MOST_CHARACTERS].splitlines()[:_MOST_LINES])
    return _as_text(post, whole if start == whole else f"{start} …\nThe rest: szboard news list -c {slug}")


def _as_text(post: "Post", text: str) -> str:
    """The text is indented, so that none of it can pass for the command's own output."""
    heading = f"{local_time(post['created_at'])}  {' '.join(post['title'].split())}"
    return "\n".join([heading, *(f"  {line}".rstrip() for line in text.strip().splitlines())])
