"""What becomes of each warning of MNE: it is known to be harmless, or refuses the file, or is a notice."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from scoring.core.libraries import needed_for
from scoring.core.problems import Unreadable

# Every recording is opened through this module, so this is the first import of MNE.
with needed_for("Reading EEG in another format than EDF"):
    import mne

_HARMLESS = (
    # Markers are read apart from the samples, and whole.
    r"(?:Omitted|Limited) \d+ annotation|At least one event has a sample index of -1|No LOG file exists",
    # The EEGLAB reader tells of the boundaries that lie between samples.
    r"The data contains 'boundary' events",
    # Electrode positions, the amplifier's filters, the patient and EEGLAB's channel types are never used.
    r"Not setting positions? of|Estimated head radius|Fiducial point|DigMontage",
    r"Online software filter detected|Channels contain different (?:high|low)pass filters",
    r"No PNT file exists|Unknown types found",
    # These say only how MNE would name the file, or how it goes about reading it.
    r"This filename .* does not conform|Could not inspect \.set file variables|No info on DataPoints",
    r"Data will be preloaded",
)
_DAMAGE = re.compile(r"Invalid tag with only|FIF tag directory missing")
# These matter only to someone who wants the samples.
_OF_CHANNELS = re.compile(
    r"Could not (?:find|decode) .*\.21E|Channel names are not unique|No coordinate info"
)
# These are about MNE's code, and not about a file.
_OF_CODE = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ImportWarning, ResourceWarning)
# Warnings and MNE's log level belong to the whole process.
_LISTENING = threading.Lock()


@contextmanager
def listening() -> Iterator[list[str]]:
    """Gives a list, which in the end holds the warnings that are not harmless. One of damage is refused."""
    told: list[str] = []
    with _LISTENING, warnings.catch_warnings(record=True) as heard, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        yield told
    texts = (" ".join(str(each.message).split()) for each in heard if not issubclass(each.category, _OF_CODE))
    told += (text for text in dict.fromkeys(texts) if not any(re.match(each, text) for each in _HARMLESS))
    if any(map(_DAMAGE.match, told)):
        raise Unreadable("The file is cut short or damaged, so that samples are lost. Copy it again.")


@contextmanager
def refusing_warnings() -> Iterator[None]:
    """Raise MNE's warnings as errors. While it reads samples, it warns only of those that it makes up."""
    with _LISTENING, warnings.catch_warnings(), mne.use_log_level("warning"):
        warnings.filterwarnings("error", category=RuntimeWarning, module="mne$")
        yield


def is_of_channels(warning: str) -> bool:
    return _OF_CHANNELS.match(warning) is not None
