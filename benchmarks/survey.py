"""What it costs a machine to watch a large folder of EEG, and how soon it notices a replaced file."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measuring import judge, seconds
from tests.support.code_challenge import look_again
from tests.support.people import SLUG
from tests.support.portal import Portal
from tests.support.sandboxes import write_eeg

FILES = 50_000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        eeg = Path(name, "signals", SLUG)
        content = write_eeg(eeg / "trial" / "open.edf", 2).path.read_bytes()
        names = [f"p{number // 50}_r{number}" for number in range(FILES)]
        for each in names:
            (folder := eeg / each.partition("_")[0]).mkdir(exist_ok=True)
            (folder / f"{each}.edf").write_bytes(content)
        references = ["".join(f"{each} 0 2 bckg\n" for each in half) for half in (names[:1000], names[1000:])]
        with Portal(Path(name, "site"), signals_dir=eeg.parent) as site:
            site.challenge(*references, accepts=["code"])
            look = partial(look_again, site)
            while not site.sql("SELECT 1 FROM surveys") or site.sql(
                "SELECT 1 FROM eeg_files WHERE NOT is_read"
            ):
                look()
            unchanged = seconds(look)
            write_eeg(eeg / "p0" / f"{names[0]}.edf", 2, seed=1)
            changed = seconds(look)
            assert site.sql("SELECT count(DISTINCT digest) FROM eeg_files") == [(2,)]
    judge(f"a look at {FILES:,} unchanged files, in seconds", f"{unchanged:.2f} s", unchanged, at_most=2)
    judge("the look after one was replaced, in seconds", f"{changed:.1f} s", changed, at_most=45)
