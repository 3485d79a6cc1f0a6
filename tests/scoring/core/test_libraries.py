"""A library that is missing is named, by Python and by the command, and never passes for a damaged file."""

import subprocess
import sys
from importlib import import_module

import pytest

from scoring.core.libraries import MissingLibrary, needed_for
from tests.scoring.cases import DATA, INPUTS, ROOT
from tests.support.people import PUBLIC, hypothesis

FIELD = DATA / "field"
SIDES = INPUTS / "reference.txt", INPUTS / "clean.txt"
READ = "import scoring; scoring.read_reference(sys.argv[1])"
COMMAND = "from szboard.__main__ import main; main()"


def errors_without(module, program, *arguments):
    code = f"import sys; sys.modules[{module!r}] = None; {program}"
    ran = subprocess.run([sys.executable, "-c", code, *arguments], cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 1
    return ran.stderr


def message(purpose, library):
    return f"{purpose} needs {library}, which is not installed. Install it with: pip install {library}\n"


@pytest.mark.parametrize(
    ("library", "name", "purpose"),
    [
        ("openpyxl", "two-header-rows.xlsx", "Reading an Excel workbook"),
        ("mne", "persyst", "Reading EEG in another format than EDF"),
        ("scipy", "eeglab-boundary-at-start", "MNE's reader of this format"),
    ],
)
def test_reading_names_the_library_that_the_file_needs(library, name, purpose):
    assert errors_without(library, READ, FIELD / name).endswith(message(purpose, library))


def test_the_command_gives_pips_name_and_no_traceback(tmp_path):
    (tmp_path / "hyp.txt").write_text("запись 1 2\n", encoding="cp1251")

    told = errors_without("charset_normalizer", COMMAND, "score", SIDES[0], tmp_path / "hyp.txt")

    assert told == message("Reading text that is not UTF-8", "charset-normalizer")


@pytest.mark.parametrize(
    ("library", "purpose"),
    [
        ("typer", "This szboard command"),
        ("scipy", "A confidence interval"),
        ("jinja2", "This szboard command"),
        ("matplotlib", "This szboard command"),
    ],
)
def test_a_report_names_whichever_library_it_lacks(tmp_path, library, purpose):
    (tmp_path / "ref.txt").write_text(PUBLIC)
    (tmp_path / "hyp.txt").write_text(hypothesis(3, 0))

    told = errors_without(
        library, COMMAND, "report", tmp_path / "ref.txt", tmp_path / "hyp.txt", "-o", tmp_path / "report.html"
    )

    assert told.endswith(message(purpose, library))
    assert "Traceback" not in told


def test_a_missing_part_of_what_is_installed_is_not_blamed_on_pip():
    with pytest.raises(ModuleNotFoundError) as raised, needed_for("This"):
        import_module("scoring.no_such_part")

    assert not isinstance(raised.value, MissingLibrary)
