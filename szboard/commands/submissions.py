"""Commands for the submissions that a team has made."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from scoring.display.measure_text import figure
from szboard.commands.connection import ChallengeName, SubmissionId, Url, chosen_challenge, connected
from szboard.commands.help_text import TAKE_PART, examples
from szboard.commands.inputs import tell_notices
from szboard.commands.submission_text import say_submission
from szboard.terminal import AsJson, Failure, local_time, say, say_json, say_table

if TYPE_CHECKING:
    from szboard.answers import Submission

commands = typer.Typer()
_NOTHING_YET = "Nothing uploaded yet. Try: szboard submit FILE --wait"


@commands.command(rich_help_panel=TAKE_PART)
def submissions(challenge: ChallengeName = None, url: Url = None, as_json: AsJson = False) -> None:
    """List your team's submissions, newest first."""
    with connected(url) as client:
        found = client.submissions(chosen_challenge(client, challenge))
    if as_json:
        say_json(found)
    elif not found:
        say(_NOTHING_YET)
    else:
        _say_list(found)


@commands.command(rich_help_panel=TAKE_PART, epilog=examples("szboard submission", "szboard submission 25"))
def submission(
    number: Annotated[
        int | None, typer.Argument(min=1, help="An id from 'szboard submissions'. The default is the latest.")
    ] = None,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show a past submission, with the arithmetic of its score and any changes to it."""
    with connected(url) as client:
        if number is None:
            latest = client.submissions(chosen_challenge(client, challenge), limit=1)
            if not latest:
                raise Failure(_NOTHING_YET)
            number = latest[0]["id"]
        found = client.submission(number)
    if as_json:
        say_json(found)
    else:
        say(f"Submission {number}: {found['name']} ({_status(found)})")
        say(f"Team: {found['team']}, in {found['challenge']}")
        say(f"Received: {local_time(found['received_at'])}, from {found['uploaded_by']}")
        say_submission(found)
    tell_notices(filter(None, [*found["notices"], found["error"]]))


@commands.command(rich_help_panel=TAKE_PART, epilog=examples("szboard final 25"))
def final(
    submission: SubmissionId,
    undo: Annotated[bool, typer.Option("--undo", help="Take the choice back.")] = False,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Choose a submission as your team's final entry, which counts for the final ranking."""
    with connected(url) as client:
        chosen = client.choose_final(submission, final=not undo)
    say_json(chosen) if as_json else say(
        f"{chosen['name']} is {'no longer a' if undo else 'your'} final entry."
    )
    tell_notices(() if undo else chosen["notices"])


@commands.command(rich_help_panel=TAKE_PART)
def withdraw(submission: SubmissionId, url: Url = None, as_json: AsJson = False) -> None:
    """Take an upload off the boards. You can do this until the deadline, and the quota stays spent."""
    with connected(url) as client:
        gone = client.withdraw(submission)
    say_json(gone) if as_json else say(f"{gone['name']} is withdrawn. Sending it again brings it back.")


def _say_list(entries: list["Submission"]) -> None:
    scores: dict[str, Literal["score", "blind_score"]] = {"public score": "score"}
    if any(each["blind_score"] is not None for each in entries):
        scores["blind score"] = "blind_score"
    rows = [
        (
            each["id"],
            each["team"],
            each["name"],
            _status(each),
            *(figure(each[field], each["ranking"]) for field in scores.values()),
            local_time(each["received_at"]),
            each["uploaded_by"],
        )
        for each in entries
    ]
    header = ("id", "team", "name", "status", *scores, "received", "by")
    say_table(header, rows, left=[at for at, name in enumerate(header) if name not in ("id", *scores)])


def _status(entry: "Submission") -> str:
    if entry["disqualified_reason"]:
        status = "disqualified"
    else:
        status = "withdrawn" if entry["withdrawn_at"] else entry["status"]
    if entry.get("post_challenge"):
        return f"{status}, post-challenge"
    return f"{status}, final" if entry["final"] else status
