"""Open a recording with its format's reader, and keep all that was assumed or went wrong."""

import io
import os
import re
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, cast

from scoring.core.libraries import needed_for
from scoring.core.problems import Unreadable, shortened
from scoring.files.eeg.other_formats import Format
from scoring.files.eeg.through_mne.reader import Marker, Reader
from scoring.files.eeg.through_mne.warnings_heard import is_of_channels, listening

_ABOUT_THE_FILE = re.compile(r"\s*|New Segment/.*|(?:BAD |EDGE )?boundary|BAD_ACQ_SKIP")
_BEYOND = "Markers reach beyond the last sample, so the file may be cut short."


class Markers(NamedTuple):
    """A recording's markers, or else the `fault` for which they cannot be read."""

    found: list[Marker]
    notices: tuple[str, ...] = ()
    fault: str | None = None


class Opened(NamedTuple):
    """`raw` is MNE's `Raw`. The `notices` concern any use of it, and the others only that of its samples."""

    raw: Any
    duration: float
    markers: Markers
    notices: tuple[str, ...]
    channel_notices: tuple[str, ...]


@needed_for("MNE's reader of this format")
def open_recording(path: Path, format: Format) -> Opened:
    """No sample is loaded, unless an EEGLAB file holds them in itself."""
    reader = cast(Reader, import_module(f"{__package__}.{format.reader}"))
    notices: list[str] = []
    with TemporaryDirectory(prefix="szboard-") as folder:
        scratch = Path(folder)
        with listening() as warned, redirect_stdout(io.StringIO()):
            try:
                raw = reader.open_raw(path, scratch, notices.append)
            except (Unreadable, ModuleNotFoundError):
                raise
            except Exception as error:
                cause = _without_folders(cause_of(error), path, scratch)
                raise Unreadable(
                    f"This {format.name} file cannot be read ({cause}). If other programs open it, export it "
                    "as EDF."
                ) from None
            markers = _markers(reader, path, raw, scratch)
    if not raw.n_times:
        raise Unreadable("The file holds no samples.")
    rate = float(raw.info["sfreq"])
    if any((onset + length) * rate > raw.n_times + 1 for onset, length, _ in markers.found):
        notices.append(_BEYOND)
    of_channels: list[str] = []
    for warning in warned:
        notice = f"MNE warns: {_without_folders(warning, path, scratch)}"
        (of_channels if is_of_channels(warning) else notices).append(notice)
    return Opened(raw, float(raw.n_times / rate), markers, tuple(notices), tuple(of_channels))


def _markers(reader: Reader, path: Path, raw: Any, scratch: Path) -> Markers:
    notices: list[str] = []
    try:
        written = reader.markers(path, raw, scratch, notices.append)
    except ModuleNotFoundError:
        raise
    except Unreadable as error:
        return Markers([], fault=str(error))
    except Exception as error:
        cause = _without_folders(cause_of(error), path, scratch)
        return Markers([], fault=f"Its markers cannot be read ({cause}). List its seizures in a table.")
    # A moment is stored as one sample.
    shortest = 1.5 / float(raw.info["sfreq"])
    found = [
        (onset, length if length > shortest else 0, text)
        for onset, length, text in written
        if not _ABOUT_THE_FILE.fullmatch(text)
    ]
    return Markers(found, tuple(notices))


def cause_of(error: Exception) -> str:
    """An error of MNE in words. It raises whatever an unusual or damaged file happens to cause."""
    if isinstance(error, KeyError):
        return f"it gives no {error}"
    return " ".join(str(error).split()).rstrip(".") or type(error).__name__


def _without_folders(text: str, path: Path, scratch: Path) -> str:
    """The text may be sent to a site, which should not learn this machine's folders."""
    for folder in (scratch, path.absolute().parent):
        text = text.replace(f"{folder}{os.sep}", "")
    return shortened(text)
