"""What a team needs for its first upload. It is made from the listings alone, never from labels."""

import io
import zipfile

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from app.core.errors import NotFound
from app.core.resources import TEMPLATES
from app.services.access import Visit
from app.services.challenges import notebook
from app.services.references import store
from app.services.runs import availability, starter_detectors
from app.services.storage.parsing import File
from signals.supply import starter_channels

# These are text files, not pages, so nothing is escaped for HTML.
_templates = Environment(
    loader=FileSystemLoader(TEMPLATES / "starter_kit"), undefined=StrictUndefined, keep_trailing_newline=True
)


def starter_kit(visit: Visit, address: str) -> File:
    slug, revision = visit.challenge.slug, store.target(visit.session, visit.challenge)
    task, listings = revision.task, store.listings(visit.session, revision)
    if not listings:
        raise NotFound(f"This challenge has no {task.item}s yet.")
    takes_files, modes = "files" in visit.challenge.accepts, starter_detectors.modes(visit)

    def render(name: str, **facts: object) -> str:
        return _templates.get_template(f"{name}.jinja").render(facts, slug=slug, address=address)

    members: dict[str, str | bytes] = {
        "README.txt": render(f"{task.name}/README.txt", takes_files=takes_files, modes=modes),
        **task.sample(listings),
        **starter_detectors.members(visit),
    }
    if modes:
        members |= notebook.members(
            render, modes[0], tuple(starter_channels(availability.known_layouts(visit)))
        )
    if takes_files:
        members["submit.py"] = render("submit.py", task=task.name)
    else:
        del members["example.csv"]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(f"{slug}/{name}"), text, zipfile.ZIP_DEFLATED)
    return File(f"{slug}-starter-kit.zip", buffer.getvalue())
