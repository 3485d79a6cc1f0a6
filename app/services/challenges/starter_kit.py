"""What a team needs for its first upload. It is made from the recording list alone, never from labels."""

import io
import zipfile

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from app.core.errors import NotFound
from app.core.resources import TEMPLATES
from app.services.access import Visit
from app.services.references import store
from app.services.runs import kit
from app.services.storage.parsing import File
from scoring.annotations import Recordings
from scoring.formats.writers import recording_list_csv
from scoring.spreadsheet import to_csv
from scoring.timeline import SECOND

_EXAMPLES_PER_SPLIT = 5
# These are text files, not pages, so nothing is escaped for HTML.
_templates = Environment(
    loader=FileSystemLoader(TEMPLATES / "starter_kit"), undefined=StrictUndefined, keep_trailing_newline=True
)


def starter_kit(visit: Visit, address: str) -> File:
    slug = visit.challenge.slug
    splits = store.recordings(visit.session, store.target(visit.session, visit.challenge))
    if not splits:
        raise NotFound("This challenge has no recordings yet.")
    takes_files = "files" in visit.challenge.accepts
    facts = {"slug": slug, "address": address, "takes_files": takes_files, "modes": kit.modes(visit)}
    members: dict[str, str | bytes] = {
        "README.txt": _templates.get_template("README.txt.jinja").render(facts),
        "recordings.csv": recording_list_csv(splits),
        **kit.members(visit),
    }
    if takes_files:
        members["example.csv"] = _example(splits)
        members["submit.py"] = _templates.get_template("submit.py.jinja").render(facts)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(f"{slug}/{name}"), text, zipfile.ZIP_DEFLATED)
    return File(f"{slug}-starter-kit.zip", buffer.getvalue())


def _example(splits: dict[str, Recordings]) -> str:
    """One made-up detection in the middle of each split's first recordings."""
    rows = [
        (name, f"{seconds / 2:.4f}", f"{min(seconds, seconds / 2 + 30):.4f}", "0.9", "4")
        for recordings in splits.values()
        for name, seconds in zip(
            recordings.names[:_EXAMPLES_PER_SPLIT], recordings.duration / SECOND, strict=False
        )
    ]
    return to_csv(("recording", "start", "stop", "confidence", "channels"), rows)
