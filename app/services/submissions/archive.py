"""All of a team's uploads, or of a challenge's, as one zip."""

import zipfile
from typing import IO

from app.core.values import Window
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.submissions import service, views
from scoring.bundle.layout import safe_path
from scoring.files.csv_writing import to_csv

_COLUMNS = (
    *("id", "team", "name", "uploaded_by", "received_at", "status", "final", "score", "blind_score"),
    *("disqualified_reason", "withdrawn_at", "is_baseline", "file", "post_challenge"),
)
_AT_A_TIME = 500


def write_archive(visit: Visit, target: IO[bytes]) -> str:
    """Zip the uploads as they were sent, with a list of what the caller may see. Gives the zip's name."""
    rows, offset = [], 0
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        while part := views.listing(visit, Window(limit=_AT_A_TIME, offset=offset)).items:
            for each in part:
                file = service.original_file(visit, visit.session.get_one(Submission, each.id))
                path = safe_path(str(each.id), file.name)
                archive.writestr(zipfile.ZipInfo(path), file.data, zipfile.ZIP_DEFLATED, compresslevel=1)
                about = each.model_dump(mode="json")
                about["file"] = path
                rows.append([about[name] for name in _COLUMNS])
            offset += _AT_A_TIME
        archive.writestr(zipfile.ZipInfo("submissions.csv"), to_csv(_COLUMNS, rows))
    return f"{visit.challenge.slug}-submissions.zip"
