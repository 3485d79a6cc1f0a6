"""A submission as the terminal shows it, straight after its upload or at any later time."""

from typing import TYPE_CHECKING

from scoring.display.measure_text import figure
from szboard.commands.files import say_receipt
from szboard.commands.runs import say_run
from szboard.commands.score import say_report
from szboard.terminal import local_time, say

if TYPE_CHECKING:
    from szboard.answers import Submission


def say_submission(entry: "Submission") -> None:
    """The site sends only the scores that the caller may see."""
    say_receipt(dict(entry["receipt"]))
    for split, report in (("Public", entry["public"]), ("Blind", entry["blind"])):
        if report:
            say()
            say_report(report, entry["ranking"], f"{split} split: ")
    if sets := entry.get("sets"):
        scores = (f"{name} {figure(report['score'], entry['ranking'])}" for name, report in sets.items())
        say(f"\nOn further data sets, which decide no rank: {', '.join(scores)}")
    if changes := entry.get("changes"):
        say("\nChanges to this score:")
        for change in changes:
            before = figure(change["before"], change["ranking_before"])
            after = figure(change["after"], change["ranking_after"])
            say(f"  {local_time(change['at'])}, {change['split']}, from {before} to {after}. {change['why']}")
    say()
    _say_standing(entry)
    if run := entry.get("run"):
        say_run(run)


def _say_standing(entry: "Submission") -> None:
    is_later = entry.get("post_challenge")
    rank = entry.get("benchmark_rank") if is_later else entry["team_rank"]
    if rank or entry["is_team_best"]:
        board = "benchmark" if is_later else "public board"
        which = "this" if entry["is_team_best"] else "another"
        say(f"On the {board}, {entry['team']} is {_place(rank)}, with {which} entry.")
    elif entry["status"] in ("running", "queued", "scoring"):
        say(f"Submission {entry['id']} is {entry['status']}. To look again: szboard submission {entry['id']}")
    else:
        say(f"Submission {entry['id']} {'has' if entry['status'] == 'failed' else 'is'} {entry['status']}.")
    if entry["status"] == "scored" and not (entry["public"] or entry["blind"]):
        say("You see its blind score when the final ranking is published.")
    if entry["disqualified_reason"]:
        say(f"It is disqualified: {entry['disqualified_reason']}")
    if entry.get("rescoring"):
        say("It is being scored again. This score stands until then.")
    if is_later:
        say("It came after the challenge, so it has no part in the final ranking.")
    elif frozen := entry.get("frozen"):
        score = figure(frozen["score"], frozen["ranking"])
        say(f"In the final ranking it is {_place(frozen['rank'])}, with {score}.")
    elif entry.get("final_rank"):
        say(f"In the final ranking, {entry['team']} is at rank {entry['final_rank']}, with another entry.")


def _place(rank: int | None) -> str:
    return f"at rank {rank}" if rank else "unranked"
