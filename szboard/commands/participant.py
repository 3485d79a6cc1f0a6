"""Commands for taking part in a challenge."""

import socket
import sys
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from scoring.display.measure_text import figure
from scoring.files.options import ReadingOptions
from szboard.commands.connection import (
    ChallengeName,
    Url,
    chosen_challenge,
    connected,
    login_file,
    save_login,
)
from szboard.commands.detectors import Seed, SetOptions, untrained
from szboard.commands.files import say_receipt
from szboard.commands.inputs import Channels, Threshold, for_the_site, shared_options, tell_notices
from szboard.commands.runs import follow_run, say_run
from szboard.commands.score import say_report
from szboard.progress import progress
from szboard.terminal import AsJson, Failure, Yes, can_ask, confirm, say, say_json, say_table, tell

if TYPE_CHECKING:
    from szboard.answers import Card, Submission, Team

commands = typer.Typer()
team = typer.Typer(help="Make, join or rename a team.", no_args_is_help=True)
PANEL = "Take part"
SubmissionId = Annotated[int, typer.Argument(help="Its id, as 'szboard submissions' lists it.")]
_card_option = partial(typer.Option, rich_help_panel="The entry's public card")
Description = Annotated[str | None, _card_option(help="What it does.")]
Authors = Annotated[list[str] | None, _card_option("--author", "--authors", help="Once for each.")]
License = Annotated[str | None, _card_option(help="Such as MIT.")]
Repository = Annotated[str | None, _card_option(help="A link to its code.")]
Citation = Annotated[str | None, _card_option(help="How to cite it.")]
TrainedOn = Annotated[
    list[str] | None, _card_option(help="A data set that it was trained on. Once for each.")
]
commands.add_typer(team, name="team", rich_help_panel=PANEL)


@commands.command(rich_help_panel=PANEL)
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


@team.command("create")
def create_team(name: str, challenge: ChallengeName = None, url: Url = None, as_json: AsJson = False) -> None:
    """Make a team. A team of one is fine."""
    with connected(url) as client:
        _say_team(client.create_team(chosen_challenge(client, challenge), name), as_json)


@team.command("join")
def join_team(invite_link: str, url: Url = None, as_json: AsJson = False) -> None:
    """Join a team with its invite link."""
    with connected(url) as client:
        _say_team(client.join_team(invite_link), as_json)


@team.command("rename")
def rename_team(name: str, challenge: ChallengeName = None, url: Url = None, as_json: AsJson = False) -> None:
    """Give your team another name."""
    with connected(url) as client:
        _say_team(client.rename_team(chosen_challenge(client, challenge), name), as_json)


@team.command()
def terms(
    accept: Annotated[bool, typer.Option("--accept", help="Accept them. The time is recorded.")] = False,
    challenge: ChallengeName = None,
    url: Url = None,
) -> None:
    """Show the challenge's data-use terms, which each member accepts before taking part."""
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)
        text = client.challenge(slug).get("terms")
        say(text or "This challenge has no terms.")
        if text and accept:
            client.accept_terms(slug)
        if text:
            tell("You have accepted these terms." if accept else "To accept them, add --accept.")


@commands.command(rich_help_panel=PANEL)
@shared_options
def submit(
    file: Annotated[
        Path | None,
        typer.Argument(
            help="Detections (a file, folder, archive or list file), or a detector (a folder, zip or YAML)."
        ),
    ] = None,
    *,
    reading: ReadingOptions,
    train: Annotated[
        str | None,
        typer.Option(metavar="DETECTOR", help="Instead of a file: have the site train one of ours, as svm."),
    ] = None,
    settings: SetOptions = None,
    seed: Seed = 0,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the score and the rank.")] = False,
    name: Annotated[str | None, typer.Option(help="Shown on the board.")] = None,
    baseline: Annotated[
        bool, typer.Option("--baseline", help="For organizers: show it under --name, and never rank it.")
    ] = False,
    channels: Channels = None,
    threshold: Threshold = None,
    description: Description = None,
    authors: Authors = None,
    license: License = None,
    repository: Repository = None,
    citation: Citation = None,
    trained_on: TrainedOn = None,
    yes: Yes = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Upload detections or a detector. Sending the same file again is safe, and costs no quota."""
    from szboard.client import ClientError

    if bool(file) == bool(train) or (file and (settings or seed)):
        raise typer.BadParameter("give a FILE, or --train DETECTOR, which may have --set and --seed")
    with connected(url) as client, ExitStack() as stack:
        slug = chosen_challenge(client, challenge)
        file = file or stack.enter_context(untrained(str(train), settings, seed, client.runtime(slug)))
        submitting = partial(
            client.submit,
            slug,
            file,
            name=name or train,
            channels=channels,
            threshold=threshold,
            baseline=baseline,
            card=_card(description, authors, license, repository, citation, trained_on),
            **for_the_site(reading),
        )
        try:
            with progress("Uploading") as advance:
                sent = submitting(progress=advance, allow_empty=not can_ask(yes))
        except ClientError as error:
            if not error.is_about("allow_empty"):
                raise
            confirm(f"{error.problems[0]['message']} Send it all the same, and spend an upload?", yes)
            sent = submitting()
        tell(f"Accepted: {client.url}/submissions/{sent['id']}")
        if wait and sent.get("run"):
            sent = follow_run(client, sent["id"])
        elif wait:
            with progress("Scoring"):
                sent = client.wait(sent["id"])
    say_json(sent) if as_json else _say_submission(sent)
    if (run := sent.get("run")) and not as_json:
        say_run(run)
    tell_notices(sent["notices"])
    if sent["status"] == "failed":
        is_ours = not run or run["state"] in ("failed", "done")
        raise Failure(f"{sent['error']}{' Send the file again to retry.' * is_ours}")


@commands.command(rich_help_panel=PANEL)
def submissions(challenge: ChallengeName = None, url: Url = None, as_json: AsJson = False) -> None:
    """List your team's submissions, newest first."""
    with connected(url) as client:
        found = client.submissions(chosen_challenge(client, challenge))
    if as_json:
        say_json(found)
    elif not found:
        say("Nothing uploaded yet. Try: szboard submit FILE --wait")
    else:
        rows = [
            (
                each["id"],
                each["team"],
                each["name"],
                (
                    "disqualified"
                    if each["disqualified_reason"]
                    else "withdrawn"
                    if each["withdrawn_at"]
                    else each["status"]
                )
                + ", final" * each["final"],
                figure(each["score"], each["ranking"]),
                f"{datetime.fromisoformat(each['received_at']).astimezone():%Y-%m-%d %H:%M %Z}",
                each["uploaded_by"],
            )
            for each in found
        ]
        say_table(
            ("id", "team", "name", "status", "public score", "received", "by"), rows, left=(1, 2, 3, 5, 6)
        )


@commands.command(rich_help_panel=PANEL)
def card(
    submission: SubmissionId,
    name: Annotated[str | None, typer.Option(help="Rename the entry.")] = None,
    description: Description = None,
    authors: Authors = None,
    license: License = None,
    repository: Repository = None,
    citation: Citation = None,
    trained_on: TrainedOn = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show an entry's public card, or change it until the freeze. An empty value clears a field."""
    changes = _card(description, authors, license, repository, citation, trained_on)
    with connected(url) as client:
        found = (
            client.edit_card(submission, changes, name=name)
            if changes or name
            else client.submission(submission)
        )
    if as_json:
        say_json(found["card"])
        return
    for field, value in {"name": found["name"], **found["card"]}.items():
        say(f"{field}: {'; '.join(value) if isinstance(value, list) else value or ''}".rstrip())


@commands.command(rich_help_panel=PANEL)
def final(
    submission: SubmissionId,
    undo: Annotated[bool, typer.Option("--undo", help="Take the choice back.")] = False,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Choose the entry that stands for your team on the blind board."""
    with connected(url) as client:
        chosen = client.choose_final(submission, final=not undo)
    say_json(chosen) if as_json else say(
        f"{chosen['name']} is {'no longer a' if undo else 'your'} final entry."
    )
    tell_notices(() if undo else chosen["notices"])


@commands.command(rich_help_panel=PANEL)
def withdraw(submission: SubmissionId, url: Url = None, as_json: AsJson = False) -> None:
    """Take an upload off the boards, until the deadline. Its quota stays spent."""
    with connected(url) as client:
        gone = client.withdraw(submission)
    say_json(gone) if as_json else say(f"{gone['name']} is withdrawn. Sending it again brings it back.")


def _card(*values: str | list[str] | None) -> "Card":
    fields = ("description", "authors", "license", "repository", "citation", "trained_on")
    return cast(
        "Card", {name: value for name, value in zip(fields, values, strict=True) if value is not None}
    )


def _say_team(joined: "Team", as_json: bool) -> None:
    say_json(joined) if as_json else say(
        f"You are in {joined['name']}. Invite others with {joined['invite_link']}"
    )
    tell_notices(() if joined["approved"] else ["It can upload once an organizer has approved it."])


def _say_submission(sent: "Submission") -> None:
    say_receipt(dict(sent["receipt"]))
    say()
    if report := sent["public"]:
        say_report(report, sent["ranking"])
    if sent["team_rank"]:
        entry = "this" if sent["is_team_best"] else "another"
        say(f"\nOn the public board your team is at rank {sent['team_rank']}, with {entry} entry.")
    else:
        say(f"Submission {sent['id']} is {sent['status']}.")
    if sent.get("final_rank"):
        say(f"Its rank in the final ranking is {sent['final_rank']}.")
