"""Make small files in memory, and say in plain values what was read from them."""

import io
import tarfile
import zipfile

import edfio
import numpy as np
import openpyxl
import pytest
import scipy.io

from scoring import Refused, read_hypothesis, read_reference
from scoring.core.ticks import SECOND
from scoring.files.options import ReadingOptions
from scoring.files.source import File

SECOND_VERSION = ReadingOptions(version=2)
TUSZ_HEADER = "channel,start_time,stop_time,label,confidence\n"


def encoded(content):
    return content.encode() if isinstance(content, str) else content


def hypothesis(content, name="hyp.txt", **options):
    return read_hypothesis(File(name, encoded(content)), **options)


def reference(content, name="ref.txt", **options):
    return read_reference(File(name, encoded(content)), **options)


def rows(read):
    """`(recording, start, stop, confidence, channels)` of a hypothesis."""
    columns = (read.recording, read.start / SECOND, read.stop / SECOND, read.confidence, read.channels)
    return [(read.names[at], *rest) for at, *rest in zip(*(c.tolist() for c in columns), strict=True)]


def recordings(read):
    """`{recording: (duration, seizures)}` of a reference."""
    names, events = read.recordings.names, read.seizures
    found = {name: (ticks / SECOND, []) for name, ticks in zip(names, read.recordings.duration, strict=True)}
    for at, start, stop in zip(events.recording, events.start, events.stop, strict=True):
        found[names[at]][1].append((start / SECOND, stop / SECOND))
    return found


def refusal(read, *arguments, **options):
    with pytest.raises(Refused) as refused:
        read(*arguments, **options)
    return str(refused.value)


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def csv_bi(duration, *lines):
    return f"# version = csv_v1.0.0\n# duration = {duration} secs\n#\n{TUSZ_HEADER}" + "\n".join(lines)


def tarred(files, compression=""):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{compression}") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(encoded(content))
            archive.addfile(entry, io.BytesIO(encoded(content)))
    return buffer.getvalue()


def workbook(**sheets):
    """A sheet whose title starts with `hidden` is hidden."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title.startswith("hidden") else "visible"
        for row in table:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edf(seconds, *annotations, hertz=4):
    """Annotations are `(onset, duration, text)`. Without any, the file is plain EDF."""
    signal = edfio.EdfSignal(np.zeros(seconds * hertz), hertz, physical_range=(-1, 1))
    listed = [edfio.EdfAnnotation(*each) for each in annotations]
    return edfio.Edf([signal], annotations=listed or None).to_bytes()


def npy(values, **options):
    np.save(buffer := io.BytesIO(), np.asarray(values, **options))
    return buffer.getvalue()


def mat(*, compressed=True, **variables):
    scipy.io.savemat(buffer := io.BytesIO(), variables, do_compression=compressed)
    return buffer.getvalue()


def experts(*matrices, compressed=True):
    cells = np.empty((1, len(matrices)), dtype=object)
    for at, matrix in enumerate(matrices):
        cells[0, at] = np.asarray(matrix)
    return mat(annotat_new=cells, compressed=compressed)


def written(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(encoded(content))
    return folder


def spans(read):
    return [row[:3] for row in rows(read)]


def patched(data, at, text):
    return data[:at] + text + data[at + len(text) :]
