"""The recordings that files of samples make, and the rows that their own annotations give."""

from collections.abc import Collection

from scoring.core.problems import Unreadable, number
from scoring.events.reading.formats import edf
from scoring.events.reading.gathering import Annotation, Intake, Mention, ReadFile, RecordingFile
from scoring.events.reading.recording_names import run_of
from scoring.files.eeg import other_formats
from scoring.files.labels import without_channel
from scoring.files.options import BACKGROUND, ONSET, ONSET_OR_SEIZURE, OTHER, SEIZURE, UNKNOWN

FORMATS = (edf.FORMAT, *dict.fromkeys(format.name for format in other_formats.FORMATS.values()))


def one_a_recording(intake: Intake) -> list[RecordingFile]:
    """One signal file a recording: no copy in another format, and no ECG, EMG or movement beside an EEG.

    A file that the annotations call by its whole stem is a recording of that name.
    """
    if intake.quirks.every_signal_file_is_a_recording:
        return intake.recording_files
    described = {each.name.casefold() for each in intake.mentions}
    described |= {each.name.casefold() for each in intake.options.recordings}
    ranked = []
    for file in intake.recording_files:
        name, run = as_described(file.recording, described), run_of(file.recording)
        is_part = run is not None and name.casefold() not in described
        rank = (name.casefold() if is_part else "", FORMATS.index(file.format))
        ranked.append((rank, file._replace(recording=run if run and is_part else name)))
    best = {
        file.recording.casefold(): rank
        for rank, file in sorted(ranked, key=lambda each: each[0], reverse=True)
    }
    return [file for rank, file in ranked if rank == best[file.recording.casefold()]]


def as_described(name: str, described: Collection[str]) -> str:
    """A signal file's recording name: MNE's `x_raw.fif` is `x`, unless the annotations call it `x_raw`."""
    is_raw = f"{name.casefold()}_raw" in described and name.casefold() not in described
    return f"{name}_raw" if is_raw else name


def add_recording(file: RecordingFile, intake: Intake, *, only_with_seizures: bool = False) -> bool:
    """Make the file a recording, with its own annotations as its rows. Gives whether that was done."""
    annotations = [(onset, length, _label(text, file, intake)) for onset, length, text in file.annotations()]
    if not intake.quirks.labels_keep_their_channel:
        annotations = _once_for_all_channels(annotations, intake)
    if file.format != edf.FORMAT:
        _check_not_cut_short(annotations, file.duration() or 0, intake)
    if only_with_seizures and all(
        intake.labels.meaning(text, {}) in (BACKGROUND, OTHER, UNKNOWN) for _, _, text in annotations
    ):
        return False
    intake.spend("rows", len(annotations), file.file)
    source = intake.add_source(ReadFile(file.file, file.format))
    mention = intake.add_mention(Mention(file.recording, source, None, file.duration()))
    for onset, duration, text in annotations:
        meaning = intake.meaning(text, {})
        type = intake.label_type(text, meaning)
        intake.columns.append(mention, 0, onset, onset + duration, meaning, type=type)
    return True


def _once_for_all_channels(annotations: list[Annotation], intake: Intake) -> list[Annotation]:
    """MNE writes an annotation on several channels once for each, as `seizure@@C3` and `seizure@@P3`."""
    kept, seen = [], set()
    for onset, length, text in annotations:
        label = text if intake.labels.is_mapped(text) else without_channel(text)
        if label == text or (onset, length, label) not in seen:
            kept.append((onset, length, label))
        seen.add((onset, length, label))
    return kept


def _check_not_cut_short(annotations: list[Annotation], duration: float, intake: Intake) -> None:
    """Refuse a seizure that starts after the last sample. One that only ends there is clipped, as any is."""
    for onset, _, text in annotations:
        if onset > duration and intake.labels.meaning(text, {}) in (SEIZURE, ONSET, ONSET_OR_SEIZURE):
            raise Unreadable(
                f"A seizure is marked at {number(onset)} s, but the samples end at {number(duration)} s. The "
                "file seems cut short. Copy it again, or remove the marker."
            )


def _label(text: str, file: RecordingFile, intake: Intake) -> str:
    """A marker's label. BrainVision's are `type/description`, even once converted, and either may be it."""
    kind, slash, description = text.partition("/")
    if file.format == edf.FORMAT or not slash:
        return text
    return next((each for each in (text, description, kind) if intake.labels.knows(each)), text)
