"""Commands that show a challenge's boards."""

from typing import Annotated, Any

import typer

from scoring.core.formulas import parse
from scoring.core.ranking import baseline_places
from scoring.display.measure_text import UNDEFINED, figure, ranking_name
from scoring.display.ranking_words import spelled_out
from scoring.task import task_ranked_by
from szboard.answers import Board, BoardName, Figures, Row
from szboard.commands.connection import ChallengeName, Url, chosen_challenge, connected
from szboard.commands.help_text import TAKE_PART, examples
from szboard.commands.inputs import tell_notices
from szboard.terminal import AsJson, local_time, say, say_json, say_table, tell

commands = typer.Typer()
# Columns of text that are shown only where some row fills them. They come last, since they can be long.
_OPTIONAL = ("post-challenge", "affiliation")


@commands.command(
    rich_help_panel=TAKE_PART,
    epilog=examples("szboard leaderboard", "szboard leaderboard --board benchmark -c demo"),
)
def leaderboard(
    board: Annotated[BoardName, typer.Option(help="Which board.")] = "public",
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show a challenge's leaderboard."""
    with connected(url) as client:
        slug = chosen_challenge(client, challenge)
        found = client.leaderboard(slug, board)
        if board == "public" and not as_json and (details := client.challenge(slug))["state"] == "published":
            tell("This is the public board. The final ranking is published: add --board final.")
            if details.get("benchmark_quota"):
                tell("Entries that came after the challenge are on --board benchmark.")
    say_json(found) if as_json else _say_board(found)


@commands.command(rich_help_panel=TAKE_PART)
def sets(
    sort: Annotated[
        str | None, typer.Option(metavar="SET", help="The data set to sort by. The default is the first.")
    ] = None,
    challenge: ChallengeName = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show each entry's score on each of a challenge's data sets."""
    with connected(url) as client:
        table = client.sets(chosen_challenge(client, challenge), sort=sort)
    if as_json:
        say_json(table)
    elif not table["rows"]:
        say("No entry has a score on a further data set that you may see.")
    else:
        rows = [
            [
                "Baseline" if row["is_baseline"] else row["team"],
                row["name"],
                # A site of 0.3.0 gives no reason for an absent score.
                *(
                    _cell(row["scores"].get(name), table["ranking"]) or row.get("uncovered", {}).get(name, "")
                    for name in table["sets"]
                ),
            ]
            for row in table["rows"]
        ]
        say_table(("team", "entry", *table["sets"]), rows, left=(0, 1))
        say(f"\n{spelled_out(table['ranking'])}, with 95% intervals.")


def _say_board(board: Board) -> None:
    ranking, by_entry = board["rules"]["ranking"], board.get("lists") == "entries"
    plainest = task_ranked_by(ranking).explainer.baseline
    fixed = [("flags everything", board["flags_everything"]), (plainest, board["baseline"])]
    baselines = [
        (name, each)
        for name, each in (*((each["name"], each) for each in board["baselines"]), *fixed)
        if each
    ]
    ranked = [
        {
            "rank": row["rank"] or UNDEFINED,
            "team": f"{row['team']}: {row['name']}" if by_entry else row["team"],
            **_figures(row, ranking, _interval(row["interval"], ranking)),
            "entries": row["entries"],
            "post-challenge": _post_challenge(row),
            "affiliation": row.get("affiliation", ""),
        }
        for row in board["rows"]
    ]
    unranked = [
        {"rank": "", "team": f"Baseline: {name}", **_figures(each, ranking, ""), "entries": ""}
        for name, each in baselines
    ]
    rows = [*ranked]
    scores = [each["score"] for _, each in baselines]
    places = baseline_places([row["score"] for row in board["rows"]], scores, ranking)
    # From the worst up, so that no insertion moves the place of the next.
    for at, place in reversed(places.items()):
        rows.insert(place, unranked[at])
    header = list((ranked or unranked)[0]) if rows else ["rank", "team", ranking_name(ranking)]
    header = [name for name in header if name not in _OPTIONAL or any(row[name] for row in ranked)]
    left = [at for at, name in enumerate(header) if name in ("team", *_OPTIONAL)]
    say_table(header, [[row.get(column, "") for column in header] for row in rows], left=left)
    if any(row["rank"] is None for row in board["rows"]):
        say(
            f"\nA team with {UNDEFINED} is unranked: it is listed where its score puts it, and does not "
            "affect the ranks of others."
        )
    if not parse(ranking).lone_term:
        say(f"\nScore = {spelled_out(ranking)}")
    if ties := board["rules"].get("tie_break"):
        say(f"\nTies are broken by {', then by '.join(map(spelled_out, ties))}.")
    if board["edition"]:
        say(f"\nEdition {board['edition']}, digest {board['digest']}")
    tell_notices(board.get("notices", ()))


def _post_challenge(row: Row) -> str:
    if not row.get("post_challenge"):
        return ""
    day = local_time(row["received_at"]).split()[0]
    return f"{day}, best of {row['entries']}" if row["entries"] > 1 else f"{day}, its only try"


def _figures(row: Figures, ranking: str, interval: str) -> dict[str, object]:
    """By heading. A site of an earlier release sends no terms."""
    pooled = {"sensitivity": row["sensitivity"], "fa_per_24h": row["fa_per_24h"], "channels": row["channels"]}
    return {
        ranking_name(ranking): figure(row["score"], ranking),
        "95% interval": interval,
        **{ranking_name(term): figure(value, term) for term, value in row.get("terms", pooled).items()},
        **({} if row["flagged"] is None else {"flagged": figure(row["flagged"], "sensitivity")}),
    }


def _cell(its: dict[str, Any] | None, ranking: str) -> str:
    if its is None or its["trained_on"]:
        return "trained on it" if its else ""
    score = figure(its["score"], ranking)
    return f"{score} ({_interval(its['interval'], ranking)})" if its["interval"] else score


def _interval(edges: list[float] | None, ranking: str) -> str:
    return " to ".join(figure(edge, ranking) for edge in edges or ())
