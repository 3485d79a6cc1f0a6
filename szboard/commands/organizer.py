"""Commands for organizing a challenge."""

import json
import sys
import tomllib
from collections import defaultdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scoring.core.presets import PRESETS
from scoring.display.measure_text import figure
from scoring.files.options import ReadingOptions
from scoring.task import task_ranked_by
from szboard.commands.connection import ChallengeName, Url, chosen_challenge, connected
from szboard.commands.inputs import RecordingsPath, Targets, for_the_site, shared_options, tell_notices
from szboard.progress import progress
from szboard.terminal import AsJson, Failure, Yes, can_ask, confirm, printable, say, say_json, say_table, tell

if TYPE_CHECKING:
    from szboard.answers import Push

PANEL = "Organize"
commands = typer.Typer()
challenges = typer.Typer(help="List, create and change challenges.", no_args_is_help=True)
references = typer.Typer(help="Keep a challenge's annotations up to date.", no_args_is_help=True)
commands.add_typer(challenges, name="challenge", rich_help_panel=PANEL)
commands.add_typer(references, name="reference", rich_help_panel=PANEL)

Meant = Annotated[int | None, typer.Option(min=1, help="The number that you mean. Any other is refused.")]
SettingsFile = Annotated[Path, typer.Argument(help="A TOML file with slug, title and any other settings.")]


@challenges.command("list")
def list_challenges(url: Url = None, as_json: AsJson = False) -> None:
    """List the site's challenges."""
    with connected(url) as client:
        found = client.challenges()
    rows = [
        (each["slug"], each["title"], each["state"], each["closes_at"] or "", each["teams"]) for each in found
    ]
    say_json(found) if as_json else say_table(
        ("name", "title", "state", "closes", "teams"), rows, left=range(4)
    )


@challenges.command()
def create(
    file: SettingsFile,
    preset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"Fills in what the file leaves out: {', '.join(PRESETS)}."),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Create a challenge from a TOML file."""
    with connected(url) as client:
        made = client.create_challenge(_settings(file) | ({"preset": preset} if preset else {}))
    if as_json:
        say_json(made)
    else:
        say(f"Created {client.url}/challenges/{made['slug']}")
        start = PRESETS.get(made.get("preset") or "")
        push = "szboard reference push FILE --split"
        if start and start.blind_only:
            say(f"Next: {push} blind -c {made['slug']}")
        elif task_ranked_by(made["rules"]["ranking"]).fills_both:
            say(
                f"Next: {push} both -c {made['slug']}\nFor a key without a column usage, write --split blind."
            )
        else:
            say(f"Next, for each split: {push} public -c {made['slug']}")
    tell_notices(made.get("warnings", ()))


@challenges.command()
def update(
    file: SettingsFile,
    reopen: Annotated[
        bool | None,
        typer.Option(
            "--reopen/--keep-closed", help="If the file's deadline would open a closed challenge again."
        ),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Apply the settings in a TOML file. Those it leaves out stay as they are."""
    from szboard.client import ClientError

    settings = _settings(file)
    with connected(url) as client:
        slug = chosen_challenge(client, settings.pop("slug", None))
        try:
            changed = client.update_challenge(slug, {**settings, "reopen": False})
        except ClientError as error:
            if not error.is_about("reopen"):
                raise
            if reopen is None:
                question = f"{slug} has closed. Open it again, until {settings['closes_at']}?"
                reopen = not sys.stdin.isatty() or typer.confirm(printable(question), err=True)
            if not reopen:
                del settings["closes_at"]
            changed = client.update_challenge(slug, settings)
    say_json(changed) if as_json else say(f"Updated {changed['slug']}. It is {changed['state']}.")
    tell_notices(changed.get("warnings", ()))


@references.command()
@shared_options
def push(
    file: Annotated[Path, typer.Argument(help="The labels: a file, folder, archive or list file.")],
    split: Annotated[
        str,
        typer.Option(help="public, blind, both (for a key with a column usage), train, or a further set."),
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
    """Upload a split's annotations. Unchanged content does nothing, so cron can run this blindly."""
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
                say("Everything is scored against it, and the boards have switched.")


@references.command()
def remove(
    split: Annotated[str, typer.Option(help="public, blind, train, or the name of a further data set.")],
    reason: Annotated[str, typer.Option(help="Teams read it.")] = "",
    challenge: ChallengeName = None,
    url: Url = None,
) -> None:
    """Take a split's annotations out of use. They stay in the history, and can be restored."""
    with connected(url) as client:
        client.remove_reference(chosen_challenge(client, challenge), split, reason)
    say(f"The {split} reference is removed. To bring it back, push it again or restore it in the browser.")


@commands.command(rich_help_panel=PANEL)
def freeze(
    reason: Annotated[str, typer.Option(help="Required for a correction.")] = "",
    edition: Meant = None,
    yes: Yes = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Freeze the blind board into a numbered edition. Only organizers see it until it is published."""
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)
        ready = client.readiness(slug)
        number = edition or ready["edition"]
        for warning in ready["warnings"]:
            tell(f"Warning: {warning}")
        confirm(f"Freeze the ranking of {slug} as edition {number}? An edition cannot be undone.", yes)
        frozen = client.freeze(slug, reason, edition=number)
    tell_notices(each for each in frozen["warnings"] if each not in ready["warnings"])
    say_json(frozen) if as_json else say(f"Edition {frozen['edition']} is frozen. Digest: {frozen['digest']}")


@commands.command(rich_help_panel=PANEL)
def publish(
    edition: Meant = None,
    yes: Yes = False,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show the newest edition, and the blind scores, to everyone."""
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)
        number = edition or max((each["edition"] for each in client.editions(slug)), default=1)
        confirm(f"Publish edition {number} of {slug}? This cannot be undone.", yes)
        published = client.publish(slug, edition=number)
    address = f"{client.url}/challenges/{slug}/leaderboards/final"
    say_json(published) if as_json else say(f"Edition {number} is published at {address}")


@commands.command(rich_help_panel=PANEL)
def bundle(
    file: Annotated[Path, typer.Argument(help="The zip to write.")],
    edition: Annotated[int | None, typer.Option(help="The default is the newest.")] = None,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Download an edition's bundle, for 'szboard verify'."""
    with connected(url) as client, progress("Downloading"):
        client.save_bundle(chosen_challenge(client, challenge), file, edition=edition)
    say_json({"file": str(file)}) if as_json else say(f"Saved {file}. It holds the blind labels.")


def _settings(file: Path) -> dict[str, Any]:
    def instant(value: object) -> str:
        if not isinstance(value, datetime):
            raise Failure(f"{file}: {value} needs both a date and a time, such as 2030-05-31T23:59:00+02:00.")
        return value.isoformat()

    try:
        written = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        return dict(json.loads(json.dumps(written, default=instant, allow_nan=False)))
    except ValueError as error:
        raise Failure(f"{file} is not valid TOML in UTF-8: {error}") from None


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
                move["rank_before"] or "",
                move["rank_after"],
                *(figure(move[score], pushed["ranking"]) for score in ("score_before", "score_after")),
            )
            for move in pushed["ranks"]
        ]
        say()
        say_table(("team", "rank now", "rank then", "score now", "score then"), rows)
