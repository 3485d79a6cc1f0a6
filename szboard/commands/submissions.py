"""Commands for the submissions that a team has made."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from scoring.display.measure_text import figure
from szboard.commands.connection import ChallengeName, SubmissionId, Url, chosen_challenge, connected
from szboard.commands.files import say_receipt
from szboard.commands.help_text import TAKE_PART
from szboard.commands.inputs import tell_notices
from szboard.commands.score import say_report
from szboard.terminal import AsJson, say, say_json, say_table

if TYPE_CHECKING:
    from szboard.answers import Submission

commands = typer.Typer()


@commands.command(rich_help_panel=TAKE_PART)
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


@commands.command(rich_help_panel=TAKE_PART)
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


@commands.command(rich_help_panel=TAKE_PART)
def withdraw(submission: SubmissionId, url: Url = None, as_json: AsJson = False) -> None:
    """Take an upload off the boards, until the deadline. Its quota stays spent."""
    with connected(url) as client:
        gone = client.withdraw(submission)
    say_json(gone) if as_json else say(f"{gone['name']} is withdrawn. Sending it again brings it back.")


def say_submission(sent: "Submission") -> None:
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
