"""A bundle's references and uploads, read as its site read them."""

from collections.abc import Callable
from typing import Any

from scoring.bundle.layout import Manifest, read_with
from scoring.core.rules import Rules
from scoring.core.ticks import DAY, LONGEST_RECORDING
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from scoring.task import task_of

# The site accepted these files under limits of its own, which may have been raised.
_ANY_SITES_LIMITS = Limits(
    10**12, 10**12, 10**7, 10**10, 10**7, LONGEST_RECORDING // DAY, upload_seconds=10**9
)


class BundledFiles:
    """`member` gives a file by its path in the bundle."""

    def __init__(self, manifest: Manifest, member: Callable[[str], bytes]) -> None:
        self._member = member
        self.rules = Rules(**manifest["rules"])
        self.task = task_of(self.rules)
        self.references = {
            split: self.task.read_reference(*self._given(each["file"]), split)
            for split, each in manifest["references"].items()
        }

    def hypothesis(self, entry: dict[str, Any]) -> Any:
        """The whole upload of one of the manifest's entries."""
        return self.task.read_hypothesis(*self._given(entry["file"]))

    def part_for(self, hypothesis: Any, split: str) -> Any:
        listings = {name: reference.listing for name, reference in self.references.items()}
        return self.task.part_for(hypothesis, split, listings)

    def _given(self, file: dict[str, Any]) -> tuple[File, Limits, ReadingOptions]:
        return File(file["filename"], self._member(file["path"])), _ANY_SITES_LIMITS, read_with(file)
