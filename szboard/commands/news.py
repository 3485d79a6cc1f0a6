"""Commands for a challenge's news."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from szboard.commands.connection import ChallengeName, Url, chosen_challenge, connected
from szboard.commands.help_text import TAKE_PART, examples
from szboard.terminal import AsJson, Failure, local_time, say, say_json, tell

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


@news.command(
    "post",
    epilog=examples(
        'szboard news post "One more week" --text "Until 7 June." --mail',
        'szboard news post "New training data" --file post.md',
    ),
)
def post_news(
    title: Annotated[str, typer.Argument(help="One line.")],
    text: Annotated[str, typer.Option(help="Markdown.")] = "",
    file: Annotated[Path | None, typer.Option(help="A Markdown file, instead of --text.")] = None,
    mail: Annotated[bool, typer.Option("--mail", help="Also mail the post to every participant.")] = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """For organizers: post news. Running it twice posts once, and mails each participant once."""
    if text and file:
        raise typer.BadParameter("give --text or --file, not both")
    try:
        text = file.read_text(encoding="utf-8-sig") if file else text
    except UnicodeDecodeError:
        raise Failure(f"{file} is not text in UTF-8. Save the post as a plain .md or .txt file.") from None
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)
        words = title.split(), text.split()
        latest = next(iter(client.news(slug, limit=1)), None)
        if latest and (latest["title"].split(), latest["text"].split()) == words:
            tell("The latest post says this already, so it is not posted again.")
            posted = client.mail_news(slug, latest["id"]) if mail else latest
        else:
            posted = client.post_news(slug, title, text, mail=mail)
    if as_json:
        say_json(posted)
        return
    say(f"Post no. {posted['id']} is at {client.url}/challenges/{slug}/news")
    if mailing := posted["mailing"]:
        say(f"Mail: {mailing['sent']:,} sent, {mailing['waiting']:,} waiting, {mailing['failed']:,} failed.")
    elif mail:
        say("There is no one to mail.")


@news.command()
def remove(
    number: Annotated[int, typer.Argument(min=1, help="The post's number, as 'szboard news list' shows it.")],
    challenge: ChallengeName = None,
    url: Url = None,
) -> None:
    """For organizers: remove a post, and stop any of its mail that has not gone out."""
    with connected(url) as client:
        client.remove_news(chosen_challenge(client, challenge), number)
    say(f"Post {number} is removed. Its words stay in the audit.")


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
    heading = f"{local_time(post['created_at'])}  {post['title']} (no. {post['id']})"
    return "\n".join([heading, *(f"  {line}".rstrip() for line in text.strip().splitlines())])
