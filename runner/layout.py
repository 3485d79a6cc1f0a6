"""Where a package's manifest lies, and what to say when it is not there."""

from collections.abc import Collection
from pathlib import PurePosixPath

from runner.manifest import MANIFEST
from scoring.core.problems import Problem, Refused, listed, quoted

# Windows' editors add a suffix of their own, which its file manager then hides.
MISNAMINGS = (MANIFEST, f"{MANIFEST}.txt")


def top_folder(files: Collection[PurePosixPath]) -> PurePosixPath:
    """The folder with the manifest: the top of the package, or its only folder. Raises `Refused`."""
    tops = {PurePosixPath(path.parts[0]) for path in files if path.parts}
    for top in (PurePosixPath(), *(tops if len(tops) == 1 else ())):
        if top / MANIFEST in files:
            return top
    raise no_manifest(files)


def no_manifest(files: Collection[PurePosixPath]) -> Refused:
    opening = f"There is no {MANIFEST} at the top of the package, or in its only folder."
    return Refused([Problem(f"{opening} {_what_is_there(sorted(files))}")])


def _what_is_there(files: list[PurePosixPath]) -> str:
    folders = [str(path.parent) for path in files if path.name == MANIFEST]
    if len(folders) > 1:
        return f"It holds {len(folders):,} detectors, in {listed(folders)}. Send one of those folders alone."
    if folders:
        return f"It is in {quoted(folders[0])}. Send that folder alone."
    if near := [
        str(path) for path in files if path.name.lower().startswith(MANIFEST.partition(".")[0] + ".t")
    ]:
        return f"It has {quoted(near[0])}. Rename that to exactly {MANIFEST}; Windows may hide a last .txt."
    if len(files) == 1 and files[0].suffix.lower() in (".yaml", ".yml"):
        return f"If {quoted(str(files[0]))} is SzCORE's description, send that file by itself, not zipped."
    tops = sorted({path.parts[0] for path in files if path.parts})
    return f"It holds {listed(tops)}. The starter kit has an example." if tops else "It is empty."
