"""Check that a bundle is whole and unaltered, and that its ranking follows from its files."""

import json
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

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
from scoring.bundle.recompute import Progress, recompute
from scoring.core.problems import Problem, Refused
from scoring.files.archives.zips import ZIP_DAMAGE

_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, OverflowError)


@dataclass
class Verdict:
    """What a bundle's verification found. The bundle is sound when `differences` is empty."""

    digest: str
    manifest: Manifest
    differences: list[str] = field(default_factory=list)


def verify(
    path: Path, *, digest: str | None = None, progress: Progress = lambda done, total: None
) -> Verdict:
    """Check a bundle. Only the published `digest` can show that it is also the one that was frozen."""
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
                for difference in recompute(verdict.manifest, archive.read, progress):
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
    # zipfile answers an encrypted entry with a RuntimeError.
    except (*ZIP_DAMAGE, RuntimeError, *_MALFORMED) as error:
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
