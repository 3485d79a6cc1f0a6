"""How the client lists a challenge's offered files, and fetches them."""

import base64
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import urlencode

import httpx

from szboard.answers import OfferedFile
from szboard.receiving import DISK_FAULTS, Damaged, Outcome, place_of, receive
from szboard.sending import Progress
from szboard.transport import ClientError, Transport

# The first to ask for a file's hash waits until the server has read all of it.
_HASHING_TIMEOUT = httpx.Timeout(3600, connect=10)
_DIGEST = re.compile(r"sha-256=:([A-Za-z0-9+/]{43}=):")
# A site takes this many paths in one request, and proxies commonly refuse an address of over 8,000 bytes.
_MOST_PATHS = 100
_LONGEST_QUERY = 6000
_GONE = "The file is no longer in the challenge's folder on the site. Tell the organizers."


class Incomplete(ClientError):
    """Some files were not fetched. `missing` has the cause for each, and `outcomes` has all other files."""

    def __init__(self, outcomes: dict[str, Outcome], missing: dict[str, str]) -> None:
        causes = [f"{name}: {cause}" for name, cause in missing.items()]
        super().__init__("\n".join(["These files could not be fetched:", *causes]))
        self.outcomes = outcomes
        self.missing = missing


def list_files(site: Transport, route: str, names: Sequence[str]) -> tuple[list[OfferedFile], list[str]]:
    """The offered files that `names` picks, and the names of the picked files that the site has lost."""
    pages = list(site._pages(route, limit=1000, path=_paths_holding(names)))
    # The site knows no patterns, and a site of 0.3.0 also ignores `path`, so the names decide here.
    files = [file for page in pages for file in page["items"] if _is_picked(file["name"], names)]
    gone = [name for page in pages for name in page.get("missing", ()) if _is_picked(name, names)]
    found = [*(file["name"] for file in files), *gone]
    for name in names:
        if not any(_is_picked(each, [name]) for each in found):
            raise ClientError(f"The challenge offers no file or folder that matches '{name}'.")
    return files, gone


def fetch_files(
    site: Transport, route: str, names: Sequence[str], folder: Path, progress: Progress | None
) -> dict[str, Outcome]:
    """Fetch every file that can be had. Only a fault that would also hit the next file stops the work."""
    files, gone = list_files(site, route, names)
    outcomes: dict[str, Outcome] = {}
    missing = dict.fromkeys(gone, _GONE)
    total = sum(file["size"] for file in files)
    done = 0

    def advance(arrived: int) -> None:
        if progress:
            progress(min(done + arrived, total), total)

    if files:
        folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        name = file["name"]
        try:
            outcomes[name] = receive(place_of(name, folder), _SiteFile(site, route, file), advance)
        except (Damaged, ValueError) as error:
            missing[name] = str(error)
        except ClientError as error:
            if error.status not in (404, 409):
                raise
            missing[name] = str(error)
        except OSError as error:
            if error.errno in DISK_FAULTS:
                raise
            missing[name] = f"The file cannot be saved in {folder}: {error.strerror or error}."
        done += file["size"]
        advance(0)
    if missing:
        raise Incomplete(outcomes, missing)
    return outcomes


class _SiteFile:
    """Asks for a file's hash only if neither the list nor the answer with its bytes has brought one."""

    def __init__(self, site: Transport, route: str, file: OfferedFile) -> None:
        self.size = file["size"]
        self._site = site
        self._route = f"{route}/{file['id']}"
        self._sha256 = file.get("sha256")

    def sha256(self) -> str:
        if not self._sha256:
            checksum = self._site._json("GET", f"{self._route}/checksum", timeout=_HASHING_TIMEOUT)
            self._sha256 = str(checksum["sha256"])
            self.size = checksum["size"]
        return self._sha256

    def bytes_from(self, offset: int) -> Iterator[bytes]:
        headers = {"Range": f"bytes={offset}-"} if offset else {}
        try:
            with self._site._answer("GET", self._route, headers=headers) as answer:
                digest = _DIGEST.search(answer.headers.get("repr-digest", ""))
                self._sha256 = base64.b64decode(digest[1]).hex() if digest else None
                yield from answer.iter_bytes()
        except ClientError as error:
            # A file that has shrunk since it was listed has no bytes from there on.
            if error.status != 416:
                raise


def _paths_holding(names: Sequence[str]) -> list[str]:
    """The paths that the site has to list, or none if it has to list everything."""
    paths = sorted({_path_holding(name) for name in names})
    if len(paths) > _MOST_PATHS or not all(path and path.isprintable() for path in paths):
        return []
    return paths if len(urlencode({"path": paths}, doseq=True)) <= _LONGEST_QUERY else []


def _path_holding(name: str) -> str:
    """A name itself, or for a pattern the folder that comes before its first wildcard."""
    plain, *after_wildcard = re.split(r"[*?\[]", name, maxsplit=1)
    return plain.rpartition("/")[0] if after_wildcard else plain.rstrip("/")


def _is_picked(file: str, names: Sequence[str]) -> bool:
    return not names or any(
        f"{file}/".startswith(f"{name.rstrip('/')}/") or fnmatchcase(file, name) for name in names
    )
