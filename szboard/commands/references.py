"""Commands that keep a challenge's annotations up to date."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scoring.display.measure_text import UNDEFINED, figure
from scoring.files.options import ReadingOptions
from scoring.task import task_ranked_by
from szboard.commands.connection import ChallengeName, Url, chosen_challenge, connected
from szboard.commands.help_text import ORGANIZE, examples
from szboard.commands.inputs import RecordingsPath, Targets, for_the_site, shared_options, tell_notices
from szboard.progress import progress
from szboard.terminal import AsJson, Yes, can_ask, confirm, say, say_json, say_table

if TYPE_CHECKING:
    from szboard.answers import Push

commands = typer.Typer()
references = typer.Typer(help="Keep a challenge's annotations up to date.", no_args_is_help=True)
commands.add_typer(references, name="reference", rich_help_panel=ORGANIZE)


@references.command(
    epilog=examples(
        "szboard reference push public.txt --split public --dry-run",
        'szboard reference push public.txt --split public --note "Onsets fixed"',
    )
)
@shared_options
def push(
    file: Annotated[Path, typer.Argument(help="The labels: a file, folder, archive or list file.")],
    split: Annotated[
        str,
        typer.Option(
            help="public, blind, both (for a key with a 'usage' column), train, or the name of a further "
            "data set."
        ),
    ],
    reading: ReadingOptions,
    recordings: RecordingsPath = None,
    target: Targets = None,
    note: Annotated[str | None, typer.Option(help="What changed. Teams read it.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would change, and store nothing.")
    ] = False,
    wait: Annotated[bool, typer.Option("--wait", help="Wait until everything is scored again.")] = False,
    yes: Yes = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Upload a split's annotations. Unchanged content does nothing, so this is safe to run from cron."""
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)

        def send(*, ask_first: bool) -> "Push":
            with progress("Uploading") as advance:
                return client.push_reference(
                    slug,
                    split,
                    file,
                    note=note,
                    dry_run=dry_run,
                    ask_first=ask_first,
                    progress=advance,
                    recordings=recordings,
                    targets=target,
                    **for_the_site(reading),
                )

        pushed = send(ask_first=can_ask(yes))
        if pushed["dry_run"] and not dry_run:
            confirm(f"{' '.join(pushed['doubts'])} Upload it all the same?", yes)
            pushed = send(ask_first=False)
        if as_json:
            say_json(pushed)
        else:
            for part in pushed.get("parts") or [pushed]:
                _say_push(part)
        tell_notices(pushed["warnings"] if pushed["changed"] else ())
        if wait and not dry_run:
            with progress("Re-scoring") as advance:
                client.wait_for_rescoring(slug, progress=advance)
            if pushed["changed"] and not as_json:
                say("Everything is scored against the new reference, and the boards have switched.")


@references.command()
def remove(
    split: Annotated[str, typer.Option(help="public, blind, train, or the name of a further data set.")],
    reason: Annotated[str, typer.Option(help="Why it is removed. Teams read this.")] = "",
    challenge: ChallengeName = None,
    url: Url = None,
) -> None:
    """Take a split's annotations out of use. They stay in the history, and can be restored."""
    with connected(url) as client:
        client.remove_reference(chosen_challenge(client, challenge), split, reason)
    say(f"The {split} reference is removed. To bring it back, push it again or restore it in the browser.")


def _say_push(pushed: "Push") -> None:
    what, changes, contents = f"The {pushed['split']} reference", pushed["changes"], pushed["contents"]
    if not pushed["changed"]:
        say(f"{what} is unchanged, at version {pushed['version']}.")
        return
    explainer = task_ranked_by(pushed["ranking"]).explainer
    becomes = "would become" if pushed["dry_run"] else "is now"
    say(f"{what} {becomes} version {pushed['version']}: {explainer.extent(contents)}.")
    if pushed["version"] > 1:
        lines = defaultdict(list)
        for label, value, note in explainer.changes(changes):
            noun, _, kind = label.partition(" ")
            lines[noun].append(f"{value} {kind or f'({note})'}")
        for noun, parts in lines.items():
            say(f"{noun}: {', '.join(parts)}")
    if pushed["ranks"]:
        rows = [
            (
                move["team"],
                move["rank_before"] or UNDEFINED,
                move["rank_after"] or UNDEFINED,
                *(figure(move[score], pushed["ranking"]) for score in ("score_before", "score_after")),
            )
            for move in pushed["ranks"]
        ]
        say()
        say_table(("team", "rank now", "rank then", "score now", "score then"), rows)
