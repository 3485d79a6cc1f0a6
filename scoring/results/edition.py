"""The comparison of the entries that stand in a frozen edition's ranking."""

import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scoring.api.comparing import ScoredEntry, contender, rules_by_measure
from scoring.bundle.earlier_formats import method_notices
from scoring.bundle.reading import BundledFiles
from scoring.bundle.recompute import Progress
from scoring.bundle.verify import verify
from scoring.core.problems import Problem, Refused, listed, quoted, shortened
from scoring.results.comparison import Comparison, compare_entries

_FROZEN_SPLIT = "blind"
# A manifest's entries, by the names that they are shown under.
_Named = dict[str, dict[str, Any]]


def compare_edition(
    path: Path,
    split: str | None = None,
    measures: Sequence[str] = (),
    *,
    broken_down: bool,
    progress: Progress = lambda done, total: None,
) -> Comparison:
    """Verify a bundle, and compare its ranked entries. Baselines and unranked teams take nobody's rank."""
    verdict = verify(path, progress=lambda done, total: progress(done, 2 * total))
    if verdict.differences:
        raise Refused(
            [Problem("This bundle does not verify.", path.name), *map(Problem, verdict.differences)]
        )
    manifest, split = verdict.manifest, (split or _FROZEN_SPLIT).casefold()
    if split not in manifest["references"]:
        raise Refused(
            [Problem(f"The bundle has {listed([*manifest['references']])}, and no {quoted(split)}.")]
        )
    by_number = {entry["submission"]: entry for entry in manifest["entries"]}
    shown = _named([by_number[row["submission"]] for row in manifest["ranking"]], "team")
    ranked = {name: entry for name, entry in shown.items() if not entry.get("unranked")}
    baselines = _named([entry for entry in manifest["entries"] if entry.get("baseline")], "baseline")
    baselines |= {f"{name} (unranked team)": entry for name, entry in shown.items() if name not in ranked}
    absent = [name for name, entry in ranked.items() if split not in entry["reports"]]
    if len(absent) == len(ranked):
        raise Refused([Problem(f"No ranked entry has a score on {quoted(split)}.", path.name)])

    with zipfile.ZipFile(path) as archive:
        files = BundledFiles(manifest, archive.read)
        reference, rules = files.references[split], files.rules
        further = rules_by_measure(measures, rules)
        unranked = [
            contender(each, reference, rules, further)[0] for each in _scored(files, baselines, split)
        ]
        comparison = compare_entries(
            f"{manifest['challenge']['title']}, edition {manifest['edition']}: {split}",
            _scored(files, ranked, split, lambda done, total: progress(total + done, 2 * total)),
            reference,
            rules,
            measures,
            broken_down=broken_down,
        )
    if split != _FROZEN_SPLIT:
        notices = [
            f"The edition's entries are ranked here by their scores on {split}. This order is not a frozen "
            "ranking."
        ]
    else:
        notices = method_notices(manifest["format"]) if comparison.standings.enough_patients else []
    if absent:
        notices.append(
            f"These entries are left out, because they have no score on {split}: "
            f"{listed(absent, show=shortened)}."
        )
    return replace(
        comparison, notices=[*notices, *comparison.notices], baselines=unranked, digest=verdict.digest
    )


def _named(entries: Sequence[dict[str, Any]], by: str) -> _Named:
    """A team that has several entries also gets each one's own name, or failing that its number."""
    counts = Counter(entry[by] for entry in entries)
    names = [
        f"{entry[by]}: {entry['name']}" if counts[entry[by]] > 1 and entry.get("name") else entry[by]
        for entry in entries
    ]
    while len(counts := Counter(names)) < len(names):
        names = [
            f"{name} #{entry['submission']}" if counts[name] > 1 else name
            for name, entry in zip(names, entries, strict=True)
        ]
    return dict(zip(names, entries, strict=True))


def _scored(
    files: BundledFiles, entries: _Named, split: str, progress: Progress = lambda done, total: None
) -> Iterator[ScoredEntry]:
    for done, (name, entry) in enumerate(entries.items()):
        progress(done, len(entries))
        if split in entry["reports"]:
            part = files.part_for(files.hypothesis(entry), split)
            scored = files.task.evaluate(files.references[split], part, files.rules, **entry["options"])
            yield ScoredEntry(name, part, entry["options"], scored)
