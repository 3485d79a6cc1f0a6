"""Check a frozen ranking offline."""

from pathlib import Path
from typing import Annotated

import typer

from scoring.core.problems import Problem, Refused, counted
from scoring.display.measure_text import figure, ranking_name
from szboard.commands.help_text import examples
from szboard.progress import progress
from szboard.terminal import AsJson, say, say_json, say_table

commands = typer.Typer()


@commands.command(epilog=examples("szboard verify edition-1.zip"))
def verify(
    bundle: Annotated[Path, typer.Argument(help="The bundle (.zip) of a frozen edition.")],
    digest: Annotated[
        str | None, typer.Option(help="The digest that was published with the ranking.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Recompute a frozen ranking from its bundle, and name anything that was altered."""
    from scoring.bundle.layout import baseline_rows
    from scoring.bundle.verify import verify

    with progress("Recomputing") as advance:
        verdict = verify(bundle, digest=digest, progress=advance)
    if as_json:
        say_json(
            {
                "verified": not verdict.differences,
                "digest": verdict.digest,
                "differences": verdict.differences,
            }
        )
    if verdict.differences:
        raise Refused([Problem(difference) for difference in verdict.differences])
    if not as_json:
        manifest, ranking = verdict.manifest, verdict.manifest["rules"]["ranking"]
        rows = [
            (row["rank"] or "", row["team"], figure(row["score"], ranking))
            for row in (*manifest["ranking"], *baseline_rows(manifest))
        ]
        say_table(("rank", "team", ranking_name(ranking)), rows, left=(1,))
        teams = counted(len({row["team"] for row in manifest["ranking"]}), "team")
        say(f"\nVerified edition {manifest['edition']} of {manifest['challenge']['title']}: {teams}.")
        say(f"Digest: {verdict.digest}")
