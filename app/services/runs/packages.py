"""An upload that is a detector: whether the challenge takes it, and what is stored until it has run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from app.core.errors import Invalid
from app.services.access import Visit
from app.services.runs import availability
from app.services.storage.blobs import blob_of
from app.services.storage.parsing import Parsed, parse
from runner.limits import PackageLimits
from runner.manifest import MANIFEST, STREAM_THRESHOLD, Manifest
from runner.package import is_package, read_package
from runner.pinning import how_to_name, why_unsupplied
from runner.rows import NO_SPANS, recording_rows
from runner.szcore_yaml import is_description
from scoring.core.problems import Problem, Refused
from scoring.events.packing import HYPOTHESES
from scoring.files.limits import Limits
from scoring.files.source import File
from signals.supply import Layouts


@dataclass(frozen=True)
class PackageRules:
    """What a challenge takes as a detector."""

    accepts: frozenset[str]
    layouts: Layouts
    has_training_data: bool = False


@dataclass(frozen=True, kw_only=True)
class ParsedPackage(Parsed):
    manifest: Manifest


def package_rules(visit: Visit, *, is_baseline: bool) -> PackageRules:
    """What this challenge takes. Where it runs detectors at all, a baseline may be of any kind."""
    challenge = visit.challenge
    if not challenge.takes_code:
        return PackageRules(frozenset(challenge.accepts), [])
    accepts = frozenset(("files", "code") if is_baseline else challenge.accepts)
    return PackageRules(accepts, availability.known_layouts(visit), availability.has_training_data(visit))


def is_for_running(file: File, rules: PackageRules) -> bool:
    if "files" in rules.accepts:
        return len(rules.accepts) > 1 and is_package(file.data)
    if not (file.data.startswith(b"PK") or is_package(file.data)):
        message = (
            f"This challenge takes detectors, not files of detections. "
            f"Send a zip with {MANIFEST} in it, or SzCORE's YAML file."
        )
        raise Invalid.file(Refused([Problem(message, file.name)]))
    return True


@contextmanager
def explaining(file: File) -> Iterator[None]:
    """If a package fails to be read as detections, say instead that this challenge runs no detectors."""
    try:
        yield
    except Invalid:
        if is_package(file.data):
            raise _refusal(
                "This challenge runs no detectors. Send a file of detections.", file.name
            ) from None
        raise


def read(file: File, rules: PackageRules, limits: Limits, declared_channels: int | None) -> ParsedPackage:
    parsed = parse(
        _as_package, file, PackageLimits(limits.unpacked_bytes, min(limits.files, PackageLimits.files))
    )
    assert isinstance(parsed, ParsedPackage)
    manifest = parsed.manifest
    where = file.name if is_description(file.data) else MANIFEST
    if manifest.mode == "file" and "code" not in rules.accepts:
        advice = how_to_name(manifest, "mode") if where != MANIFEST else ""
        message = f'This challenge takes only streamed detectors. Write one with mode = "stream". {advice}'
        raise _refusal(message.strip(), where)
    if manifest.train and not rules.has_training_data:
        raise _refusal("This challenge has no training data. Send a detector that is trained already.")
    if reason := why_unsupplied(manifest, rules.layouts):
        raise _refusal(reason, where)
    if declared_channels in (None, manifest.channel_count):
        return parsed
    notice = f"The declared channel count is not used: the detector is given {manifest.channel_count}."
    return replace(parsed, receipt=parsed.receipt | {"notices": [*manifest.notices, notice]})


def scoring_options(manifest: Manifest, threshold: float | None) -> dict[str, float | None]:
    is_default = threshold is None and manifest.mode == "stream"
    return {"channels": manifest.channel_count, "threshold": STREAM_THRESHOLD if is_default else threshold}


def _as_package(file: File, limits: PackageLimits) -> ParsedPackage:
    manifest = read_package(file.data, limits=limits).manifest
    # The receipt is never brought up to date: what the detector finds in blind EEG is a secret.
    receipt = {
        "format": f"detector package, {manifest.mode} mode",
        "rows": 0,
        "channels": manifest.channel_count,
        "splits": {},
        "notices": list(manifest.notices),
    }
    nothing = HYPOTHESES.pack(recording_rows(NO_SPANS, name="none", seconds=0, channels=0))
    return ParsedPackage(blob_of(file.data), blob_of(nothing), receipt, (), manifest=manifest)


def _refusal(message: str, file: str = MANIFEST) -> Invalid:
    return Invalid.file(Refused([Problem(message, file)]))
