"""Every route that hands out a file to save, for REST and the pages alike."""

from fastapi import Request, Response

from app.core.values import SplitName
from app.services.challenges.starter_kit import starter_kit
from app.services.downloads import fetching
from app.services.editions import service as editions
from app.services.references import service as references
from app.services.runs import views as runs
from app.services.submissions import service as submissions
from app.services.submissions.archive import write_archive
from app.services.teams.service import participants_csv
from app.web.api_and_pages.addresses import KnownUser, TwoRouters, VisitorOrUser
from app.web.file_answers import BYTES, ZIP, disk_download, download, zip_download
from app.web.parameters import IS_HEAD, Number, OptionalNumber, SiteAddress, Slug
from scoring.files.source import File

both = TwoRouters()
_AT = "/challenges/{slug}"


@both.get(_AT + "/starter-kit", ZIP, "Challenges")
def download_starter_kit(caller: VisitorOrUser, slug: Slug, address: SiteAddress) -> Response:
    """The recording list, a valid example file, and a script that writes and submits one."""
    with caller.reading(slug) as visit:
        return download(starter_kit(visit, address), ZIP)


@both.get(_AT + "/downloads/{file}", BYTES, "Downloads")
def fetch_download(caller: KnownUser, slug: Slug, file: Number, request: Request) -> Response:
    """Download an offered file. Organizers can see who fetched which file.

    Send a `Range` header to resume. The answer's `Repr-Digest` header has the file's SHA-256, if it is known.
    """
    found = fetching.locate(caller, slug, file)
    if is_head := IS_HEAD in request.scope:
        sha256 = fetching.known_hash(found.download, found.status)
    else:
        sha256 = fetching.fetch(caller, slug, found, in_part="range" in request.headers)
    return disk_download(found.path, found.status, sha256, is_head=is_head)


@both.get("/submissions/{id}/file", BYTES, "Submissions")
def download_submission(caller: KnownUser, id: Number) -> Response:
    with caller.at_submission(id) as (visit, submission):
        return download(submissions.original_file(visit, submission))


@both.get(_AT + "/submissions.zip", ZIP, "Submissions")
def download_submissions(caller: KnownUser, slug: Slug) -> Response:
    """A zip of your team's submitted files, with a list of them. An organizer gets all teams' files."""
    with caller.reading(slug) as visit:
        return zip_download(lambda file: write_archive(visit, file))


@both.get("/submissions/{id}/run/hypothesis", "text/plain", "Runs")
def download_hypothesis(caller: KnownUser, id: Number) -> Response:
    """For organizers: the detector's output on all recordings, as one file."""
    with caller.at_submission(id) as (visit, submission):
        return download(runs.hypothesis(visit, submission), "text/plain")


@both.get("/submissions/{id}/model", ZIP, "Runs")
def download_model(caller: KnownUser, id: Number) -> Response:
    """The model that the site trained for an entry. The team may fetch it if the training data is shared."""
    with caller.at_submission(id) as (visit, submission):
        return download(runs.model(visit, submission), ZIP)


@both.get(
    _AT + "/references/{split}/{version}/file",
    BYTES,
    "References",
    page_path=_AT + "/organize/references/{split}/{version}/file",
)
def download_reference(caller: KnownUser, slug: Slug, split: SplitName, version: Number) -> Response:
    """For organizers: this version of the reference, as the file that was uploaded."""
    with caller.reading(slug) as visit:
        return download(references.original_file(visit, split, version))


@both.get(_AT + "/labels/{split}", "text/plain", "References")
def download_labels(caller: VisitorOrUser, slug: Slug, split: SplitName) -> Response:
    """A split's labels in the Neureka layout, once the organizers have released them."""
    with caller.reading(slug) as visit:
        return download(references.released_labels(visit, split), "text/plain")


@both.get(_AT + "/bundle", ZIP, "Editions", page_path=_AT + "/organize/bundle")
def download_bundle(caller: KnownUser, slug: Slug, edition: OptionalNumber = None) -> Response:
    """The archive from which an edition can be recomputed, by default that of the newest edition.

    Only organizers may fetch it, since it holds the blind labels.
    """
    with caller.reading(slug) as visit:
        return zip_download(lambda file: editions.bundle(visit, edition, file))


@both.get(_AT + "/participants.csv", "text/csv", "Teams", page_path=_AT + "/organize/participants.csv")
def download_participants(caller: KnownUser, slug: Slug) -> Response:
    with caller.reading(slug) as visit:
        return download(File(f"{slug}-participants.csv", participants_csv(visit).encode()), "text/csv")
