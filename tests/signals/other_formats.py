"""One recording, written in each format that is read: by a peer library, or from the format's description."""

import struct

import numpy as np

RATE, SECONDS, LABELS = 200, 20, ["C3", "P3", "Cz"]
# In µV, in steps that every format stores exactly.
SAMPLES = np.random.default_rng(0).integers(-20, 20, (3, SECONDS * RATE)) * 3.125


def brainvision(folder, name="rec", marker="seizure"):
    import pybv

    event = {"onset": 5 * RATE, "duration": 3 * RATE, "description": marker, "type": "Comment"}
    pybv.write_brainvision(
        data=SAMPLES / 1e6, sfreq=RATE, ch_names=LABELS, fname_base=name, folder_out=folder, events=[event]
    )
    return folder / f"{name}.vhdr"


def raw(scale=1e-6, kinds="eeg"):
    import mne

    made = mne.io.RawArray(
        SAMPLES * scale, mne.create_info(LABELS, RATE, kinds), first_samp=700, verbose="error"
    )
    return made.set_annotations(mne.Annotations([5], [3], ["seizure"]))


def fif(folder, **options):
    raw(**options).save(folder / "rec_raw.fif", verbose="error")
    return folder / "rec_raw.fif"


def eeglab(folder, markers=(("seizure", 5.0, 3.0),)):
    from eeglabio.raw import export_set

    texts, onsets, lengths = zip(*markers, strict=True)
    markers = [list(texts), np.array(onsets), np.array(lengths)]
    export_set(str(folder / "rec.set"), SAMPLES / 1e6, RATE, LABELS, annotations=markers)
    return folder / "rec.set"


def persyst(folder):
    (SAMPLES.T / 3.125).astype("<i2").tofile(folder / "rec.dat")
    (folder / "rec.lay").write_text(
        f"[FileInfo]\nFile=rec.dat\nFileType=Interleaved\nSamplingRate={RATE}\nCalibration=3.125\n"
        "WaveformCount=3\nDataType=0\n[ChannelMap]\nC3-Ref=1\nP3-Ref=2\nCz-Ref=3\n[Patient]\nSex=m\nHand=r\n"
        "BirthDate=01/02/03\nTestDate=01/02/2020\nTestTime=10:00:00\n[Comments]\n5.000,3.000,0,65536,seizure\n"
    )
    return folder / "rec.lay"


def nicolet(folder):
    (SAMPLES.T / 3.125).astype("<i2").tofile(folder / "rec.data")
    (folder / "rec.head").write_text(
        f"start_ts=2020-01-02 10:00:00.000\nnum_samples={SECONDS * RATE}\nsample_freq={RATE}\n"
        "conversion_factor=3.125\nnum_channels=3\nelec_names=[C3,P3,Cz]\n"
    )
    return folder / "rec.data"


def nihon_kohden(folder, onset=b"sz onset", offset=b"sz end"):
    def block(size, fields):
        data = bytearray(size)
        for at, value in fields.items():
            data[at : at + len(value)] = value
        return bytes(data)

    version, number = b"EEG-1100C V01.00", struct.Struct("<I").pack
    header = {0: version, 0x81: version, 0x91: b"\1" + number(0x400), 0x411: b"\1" + number(0x17FE)}
    waves = {
        0: b"\1",
        0x1A: struct.pack("<HI", RATE, 10 * SECONDS),
        0x26: b"\3\4",
        0x31: b"\6",
        0x3B: b"\x11",
    }
    stored = np.vstack([SAMPLES * 32 / 3.125 + 0x8000, np.zeros(SECONDS * RATE)]).T.astype("<u2")
    (folder / "rec.EEG").write_bytes(block(0x17FE, header) + block(0x45, waves) + stored.tobytes())
    entries = block(90, {0: onset, 20: b"000005", 45: offset, 65: b"000008"})
    log = {0: version, 0x91: b"\1" + number(0x400), 0x401: version, 0x412: b"\2", 0x414: entries}
    (folder / "rec.LOG").write_bytes(block(0x500, log))
    return folder / "rec.EEG"


WRITERS = [brainvision, fif, eeglab, persyst, nicolet, nihon_kohden]
