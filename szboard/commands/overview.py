"""`szboard challenge show`: what a team needs to know of a challenge, on one screen."""

import textwrap
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from scoring.core.problems import counted
from scoring.core.rules import Rules
from scoring.display.ranking_words import ranking_in_words
from scoring.task import task_of
from szboard.commands.connection import ChallengeName, OptionalName, Url, chosen_challenge, connected
from szboard.commands.news import latest_news, shortened_post
from szboard.terminal import AsJson, local_time, say, say_json

if TYPE_CHECKING:
    from szboard.answers import Challenge, Quota, Team
    from szboard.client import Client

Facts = Iterable[tuple[str, str]]
_POSTS = 3
_INDENT = 12
_UNITS = (("day", 86_400), ("hour", 3_600), ("minute", 60))
_WIDTH = 100


def show(
    name: OptionalName = None, challenge: ChallengeName = None, url: Url = None, as_json: AsJson = False
) -> None:
    """Show a challenge's dates, rules and latest news, and what your team has left."""
    with connected(url) as client:
        slug = chosen_challenge(client, name or challenge)
        found = client.challenge(slug)
        team, without_team = _own_team(client, found)
        posts = latest_news(client, slug, _POSTS)
    if as_json:
        say_json({**found, "team": team, "news": posts})
        return
    say(f"{found['title']}\n{client.url}/challenges/{slug}\n")
    _say_facts(_dates(found))
    _say_facts(_rules(found))
    say()
    _say_facts(_standing(team, found) if team else [("Your team", without_team)])
    if posts:
        say("\nLatest news:\n" + "\n\n".join(shortened_post(post, slug) for post in posts))


def state_in_words(challenge: "Challenge") -> str:
    """The state `draft` means that there is no reference, and the setting `draft` that it is private."""
    state: str = "waiting for a reference" if challenge["state"] == "draft" else challenge["state"]
    if _is_benchmark(challenge):
        state = "published, and open as a benchmark"
    return f"a private draft, {state}" if challenge.get("draft") else state


def tries_left(quota: "Quota") -> str:
    tries = "1 try" if quota["left"] == 1 else f"{quota['left'] or 'no'} tries"
    return f"Your team has {tries} left on the benchmark."


def _own_team(client: "Client", challenge: "Challenge") -> tuple["Team | None", str]:
    """The caller's team, or else what to do about having none."""
    from szboard.client import ClientError

    slug = challenge["slug"]
    try:
        return client.team(slug), ""
    except ClientError as error:
        if error.status == 401:
            return None, f"To see it, run: szboard login {client.url}"
        if error.status not in (403, 404):
            raise
    if challenge["state"] in ("closed", "frozen", "published") and not _is_benchmark(challenge):
        return None, "You have none."
    return None, f"You have none. To make one: szboard team create NAME -c {slug}"


def _is_benchmark(challenge: "Challenge") -> bool:
    return challenge["state"] == "published" and bool(challenge.get("benchmark_quota"))


def _say_facts(facts: Facts) -> None:
    for label, text in facts:
        first = f"{label}:".ljust(_INDENT) if label else " " * _INDENT
        say(
            textwrap.fill(
                text,
                _WIDTH,
                initial_indent=first,
                subsequent_indent=" " * _INDENT,
                break_long_words=False,
                break_on_hyphens=False,
            )
        )


def _dates(challenge: "Challenge") -> Facts:
    yield "State", state_in_words(challenge).capitalize()
    if challenge["opens_at"]:
        yield "Opening", _when(challenge["opens_at"])
    yield "Deadline", _when(challenge["closes_at"]) if challenge["closes_at"] else "None is set"


def _rules(challenge: "Challenge") -> Facts:
    rules = Rules(**challenge["rules"])
    yield "Ranking", " ".join(ranking_in_words(rules))
    finals = challenge["max_final_entries"]
    chosen = "1 final entry" if finals == 1 else f"up to {finals} final entries"
    if not _is_benchmark(challenge):
        yield "", f"The blind score decides the final ranking, for which a team chooses {chosen}."
    kinds = {
        "files": f"files of {task_of(rules).explainer.answers}",
        "code": "detectors",
        "stream": "streamed detectors",
    }
    entries = " or ".join(kinds.get(kind, kind) for kind in challenge.get("accepts", ["files"]))
    if most := challenge.get("max_channels"):
        entries += f", with at most {counted(most, 'channel')}"
    yield "Entries", entries.capitalize()
    quotas = []
    if daily := challenge["daily_quota"]:
        quotas.append(f"{counted(daily, 'upload')} a day, from midnight {challenge['timezone']} time")
    if total := challenge["total_quota"]:
        quotas.append(f"{counted(total, 'upload')} in all")
    if not _is_benchmark(challenge):
        yield "Quota", "; ".join(quotas) or "No limit"
    if tries := challenge.get("benchmark_quota"):
        yield "Benchmark", f"{counted(tries, 'upload')} for each team after the final ranking is published"
    size = counted(challenge["max_team_size"], "member")
    yield "Teams", f"{challenge['teams']:,} so far. A team has up to {size}."
    if challenge["requires_approval"]:
        yield "", "A new team needs an organizer's approval."
    if challenge["terms"]:
        yield "Terms", f"Each member must accept them: szboard team terms -c {challenge['slug']}"
    if challenge.get("contact"):
        yield "Contact", challenge["contact"]


def _standing(team: "Team", challenge: "Challenge") -> Facts:
    members = ", ".join(member["name"] for member in team["members"])
    yield "Your team", f"{team['name']} ({members}), with {counted(team['submissions'], 'upload')}"
    if team.get("affiliation"):
        yield "", f"Affiliation: {team['affiliation']}"
    if team["disqualified_reason"]:
        yield "", f"It is disqualified: {team['disqualified_reason']}"
    if team.get("unranked_reason"):
        yield "", f"It is shown without a rank: {team['unranked_reason']}"
    if not team["approved"]:
        yield "", "It can upload once an organizer has approved it."
    if challenge["terms"] and not team["terms_accepted_at"]:
        yield "", f"You have not accepted the terms yet: szboard team terms --accept -c {challenge['slug']}"
    if team.get("final_rank"):
        yield "Final rank", str(team["final_rank"])
    quota = team["quota"]
    if until := quota.get("until"):
        yield "Extension", f"Your team may use the uploads that it was granted until {_when(until)}."
    if quota.get("post_challenge"):
        yield "Left", tries_left(quota)
    elif until or challenge["state"] in ("upcoming", "open"):
        yield "Left", _left(quota)


def _left(quota: "Quota") -> str:
    if quota["left"] is None:
        return "There is no limit on uploads."
    text = f"{counted(quota['left'], 'upload')} now"
    if quota["daily_left"] is not None and quota["total_left"] is not None:
        text += f", and {quota['total_left'] + quota['extra_left']:,} in all"
    if quota["resets_at"]:
        text += f". The daily quota starts afresh at {_when(quota['resets_at'])}"
    return f"{text}."


def _when(moment: str) -> str:
    """The time on this machine's clock, and how far off it is, rounded down."""
    ahead = (datetime.fromisoformat(moment) - datetime.now(UTC)).total_seconds()
    # Two of a unit, since "in 1 day" could be 47 hours.
    spans = (counted(int(abs(ahead) // size), unit) for unit, size in _UNITS if abs(ahead) >= 2 * size)
    span = next(spans, "under 2 minutes")
    return f"{local_time(moment)} ({f'in {span}' if ahead > 0 else f'{span} ago'})"
