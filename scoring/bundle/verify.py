"""Recompute a bundle's ranking from its files, and name whatever differs."""

import json
import math
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

from scoring.analysis.uncertainty import board_uncertainty
from scoring.bundle.layout import (
    DIGEST,
    FORMAT,
    MANIFEST,
    RANKING,
    Manifest,
    listed_files,
    ranking_csv,
    sha256,
)
from scoring.formats import Limits, parse_hypothesis, parse_reference
from scoring.problems import Problem, Refused
from scoring.ranking import Entry, merit, rank
from scoring.report import Scored, evaluate, ranking_value
from scoring.rules import SCORER_VERSION, Rules
from scoring.timeline import DAY, LONGEST_RECORDING

T = TypeVar("T")
Progress = Callable[[int, int], None]
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, OverflowError)
# The site accepted these files under limits of its own, which may have been raised.
_ANY_SITES_LIMITS = Limits(10**12, 10**12, 10**7, 10**10, 10**7, LONGEST_RECORDING // DAY)


@dataclass
class Verdict:
    """The bundle is sound when `differences` is empty."""

    digest: str
    manifest: Manifest
    differences: list[str] = field(default_factory=list)


def verify(
    path: Path, *, digest: str | None = None, progress: Progress = lambda done, total: None
) -> Verdict:
    """Only the published `digest` can show that a consistent bundle is also the one that was frozen."""
    try:
        with zipfile.ZipFile(path) as archive:
            text = archive.read(MANIFEST)
            verdict = Verdict(sha256(text), json.loads(text))
            if verdict.manifest["format"] > FORMAT:
                raise Refused(
                    [Problem("This bundle is from a newer szboard. Upgrade to verify it.", path.name)]
                )
            if digest and digest.strip().lower() != verdict.digest:
                verdict.differences.append(
                    f"The bundle's digest is {verdict.digest}, not the given {digest}."
                )
            verdict.differences += _check_members(archive, verdict)
            try:
                for difference in _recompute(archive, verdict.manifest, progress):
                    verdict.differences.append(difference)
            except _MALFORMED as error:
                verdict.differences.append(f"The ranking cannot be recomputed: {error}")
            made_by, this = verdict.manifest["szboard_version"], metadata.version("szboard")
            if verdict.differences and made_by != this:
                hint = f"It was frozen by szboard {made_by}, and {this} may read or score a file differently."
                verdict.differences.insert(0, hint)
            return verdict
    except Refused:
        raise
    except (*_DAMAGE, *_MALFORMED) as error:
        raise Refused([Problem(f"This is no bundle, or a damaged one: {error}", path.name)]) from None


def _check_members(archive: zipfile.ZipFile, verdict: Verdict) -> Iterator[str]:
    expected = {file["path"]: file["sha256"] for file in listed_files(verdict.manifest)}
    expected[RANKING] = sha256(ranking_csv(verdict.manifest))
    present = Counter(name for name in archive.namelist() if not name.endswith("/"))
    if DIGEST not in present:
        yield f"{DIGEST} is missing."
    elif archive.read(DIGEST) != f"{verdict.digest}\n".encode():
        yield f"{MANIFEST} or {DIGEST} was altered: the manifest's hash is {verdict.digest}."
    for name, digest in expected.items():
        if name not in present:
            yield f"{name} is missing."
        elif sha256(archive.read(name)) != digest:
            yield f"{name} was altered: it does not match the manifest."
    for name, copies in present.items():
        if copies > 1 or name not in (*expected, MANIFEST, DIGEST):
            yield f"{name} was added: the manifest does not list it."


def _recompute(archive: zipfile.ZipFile, manifest: Manifest, progress: Progress) -> Iterator[str]:
    rules = Rules(**manifest["rules"])

    def read(parse: Callable[..., T], file: dict[str, Any]) -> T:
        return parse(
            archive.read(file["path"]), file["filename"], limits=_ANY_SITES_LIMITS, labels=file["labels"]
        )

    references = {
        split: read(parse_reference, each["file"]) for split, each in manifest["references"].items()
    }
    entries = {entry["submission"]: entry for entry in manifest["entries"]}
    blind: dict[int, Scored] = {}
    for done, (number, entry) in enumerate(entries.items()):
        progress(done, len(entries))
        hypothesis = read(parse_hypothesis, entry["file"])
        for split, reference in references.items():
            scored = evaluate(reference, hypothesis, rules, **entry["options"])
            # Wording may change between releases, and the digest already covers it.
            skipped = (
                ("notices",) if manifest["scorer_version"] == SCORER_VERSION else ("notices", "signature")
            )
            frozen = {name: value for name, value in entry["reports"][split].items() if name not in skipped}
            yield from _compare(f"Submission {number} ({entry['team']}), {split}", frozen, scored.report)
            if split == "blind":
                blind[number] = scored
    values = {number: ranking_value(scored.report, rules.ranking) for number, scored in blind.items()}
    order = rank(
        Entry(
            number,
            entry["team_id"],
            merit(values[number], rules.ranking),
            datetime.fromisoformat(entry["received_at"]),
        )
        for number, entry in entries.items()
    )
    spread = (
        board_uncertainty([blind[entry.submission].tally for _, entry in order], rules) if order else None
    )
    if len(order) != len(manifest["ranking"]):
        yield f"The ranking has {len(manifest['ranking'])} rows, but the entries give {len(order)}."
    for at, (row, (place, entry)) in enumerate(zip(manifest["ranking"], order, strict=False)):
        number = entry.submission
        fresh = {
            "rank": place,
            "team": entries[number]["team"],
            "submission": number,
            "score": values[number],
        }
        fresh |= asdict(spread[at]) if spread else {}
        yield from _compare(f"Ranking, row {at + 1}", {name: row[name] for name in fresh}, fresh)


def _compare(where: str, frozen: Any, fresh: Any) -> Iterator[str]:
    if isinstance(frozen, dict):
        for name, value in frozen.items():
            yield from _compare(f"{where}, {name}", value, fresh[name])
    elif isinstance(frozen, list) and isinstance(fresh, tuple):
        for value, other in zip(frozen, fresh, strict=True):
            yield from _compare(where, value, other)
    elif frozen != fresh and not (
        isinstance(frozen, float) and isinstance(fresh, float) and math.isclose(frozen, fresh, abs_tol=1e-9)
    ):
        yield f"{where}: the bundle says {frozen}, but it recomputes as {fresh}."
