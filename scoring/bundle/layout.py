"""The bundle's members. The manifest names every file by its hash, and the digest is the manifest's hash."""

import hashlib
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from scoring.core.report import ranking_value
from scoring.files.archives.zips import ZIP_DAMAGE
from scoring.files.csv_writing import to_csv
from scoring.files.options import ReadingOptions

# 2 has other intervals than 1, and adds reading options, baselines and runs.
# 3 adds tasks, tie-breaks, `lists` and further sets. Its delays leave out flags before the onset.
# 4 marks ties with the leader without Holm's correction, and adds affiliations and unranked teams.
FORMAT = 4
MANIFEST, DIGEST, RANKING = "manifest.json", "DIGEST", "ranking.csv"
Manifest = dict[str, Any]


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def manifest_text(manifest: Manifest) -> str:
    return json.dumps({"format": FORMAT, **manifest}, indent=1, allow_nan=False) + "\n"


def safe_path(folder: str, filename: str) -> str:
    """A path that is safe for a member of an archive, whatever its uploader called the file."""
    return f"{folder}/{re.sub(r'[^A-Za-z0-9._-]', '_', filename).strip('.') or 'file'}"


def file_entry(folder: str, filename: str, digest: str, reading: ReadingOptions) -> dict[str, Any]:
    """A file as the manifest lists it. `filename` and `reading` are what the readers were given."""
    return {
        "path": safe_path(folder, filename),
        "filename": filename,
        "sha256": digest,
        "reading": reading.to_json(),
    }


def read_with(file: dict[str, Any]) -> ReadingOptions:
    """The options to read a listed file with. Format 1 kept only the labels, and is read as it was then."""
    return ReadingOptions.from_json(file.get("reading") or {"labels": file["labels"]})


def run_entry(
    *,
    package: str,
    runtime: str,
    mode: str,
    channels: int,
    real_time_factor: float | None,
    delay: float | None,
) -> dict[str, Any]:
    """A run as the manifest lists it. `package` is a SHA-256; `delay` is the blind split's, if streamed."""
    return {
        "package": package,
        "runtime": runtime,
        "mode": mode,
        "channels": channels,
        "real_time_factor": real_time_factor,
        "delay": delay,
    }


def baseline_rows(manifest: Manifest) -> list[dict[str, Any]]:
    """The organizers' named baselines, in the shape of the ranking's rows but without a rank."""
    return [
        {
            "rank": None,
            "team": f"{entry['baseline']} (baseline)",
            "submission": entry["submission"],
            "score": ranking_value(entry["reports"]["blind"], manifest["rules"]["ranking"]),
            "public_rank": None,
            "affiliation": None,
        }
        for entry in manifest["entries"]
        if entry.get("baseline")
    ]


def listed_files(manifest: Manifest) -> Iterator[dict[str, Any]]:
    for holder in (*manifest["references"].values(), *manifest["entries"]):
        yield holder["file"]


def ranking_csv(manifest: Manifest) -> bytes:
    columns = ["rank", "team", "submission", "score", "public_rank"]
    # An earlier edition has no affiliations, and its file must stay as it was.
    if any("affiliation" in row for row in manifest["ranking"]):
        columns.append("affiliation")
    rows = (*manifest["ranking"], *baseline_rows(manifest))
    return to_csv(columns, ([row[name] for name in columns] for row in rows)).encode()


def is_bundle(path: Path) -> bool:
    """Whether a path is meant as a bundle. One that has lost a member still is, and fails to verify."""
    # Opening a pipe would use it up.
    if not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return len({MANIFEST, DIGEST, RANKING} & {*archive.namelist()}) > 1
    except (*ZIP_DAMAGE, OSError):
        return False


def write_bundle(target: IO[bytes], text: str, load: Callable[[str], bytes]) -> None:
    """Write the archive, with no dates, so that it is always the same. `load` gives a file by its hash."""
    manifest = json.loads(text)
    with zipfile.ZipFile(target, "w") as archive:

        def add(path: str, data: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(path), data, zipfile.ZIP_DEFLATED, compresslevel=1)

        add(MANIFEST, text.encode())
        add(DIGEST, f"{sha256(text.encode())}\n".encode())
        add(RANKING, ranking_csv(manifest))
        for file in listed_files(manifest):
            add(file["path"], load(file["sha256"]))
