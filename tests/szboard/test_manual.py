"""The manual's examples run. The Python client's needs a site, and is in test_remote.py."""

import doctest
import re
import shlex
import shutil
import sys
from itertools import pairwise

import pytest
import typer
from markdown_it import MarkdownIt

import scoring
from szboard import cli
from tests.scoring.cases import INPUTS, ROOT

PAGES = {
    page.name: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
}
CODE = [each.content for text in PAGES.values() for each in MarkdownIt().parse(text) if each.tag == "code"]
LINES = sorted(set(re.findall(r"^szboard (.*)", "\n".join(CODE), re.MULTILINE)))
STAND_INS = {
    **dict.fromkeys(("ref.txt", "reference.txt", "reference.csv", "recordings.csv"), "reference.txt"),
    **dict.fromkeys(("hyp.txt", "hypothesis.txt", "hypothesis.csv", "cnn.txt", "cnn.csv"), "clean.txt"),
    **dict.fromkeys(("svm.txt", "svm.csv"), "one-row-a-second.txt"),
}


def words_of(line):
    return shlex.split(line.removesuffix("\\"), comments=True)


def needs_only_stand_ins(line):
    command, *words = words_of(line)
    is_local = command in ("score", "report", "compare", "check", "convert", "postprocess", "tune")
    return is_local and words[0] in STAND_INS and "--signals" not in words


@pytest.mark.parametrize("name", [name for name, text in PAGES.items() if ">>> " in text])
def test_python_examples_give_what_they_show(name):
    examples = doctest.DocTestParser().get_doctest(PAGES[name], {}, name, name, 0)
    assert doctest.DocTestRunner().run(examples) == (0, PAGES[name].count(">>> "))


def test_every_other_python_example_is_the_clients():
    unprompted = [name for name, text in PAGES.items() for _ in re.findall(r"```python\n(?!>>> )", text)]
    assert unprompted == ["api.md"]


def anchors_of(path):
    tokens = MarkdownIt().parse(path.read_text(encoding="utf-8"))
    headings = [text.content for opening, text in pairwise(tokens) if opening.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_to_a_file_and_a_heading_that_exist(name):
    page = ROOT / name if name == "README.md" else ROOT / "docs" / name
    for file, anchor in re.findall(r'(?:href|src)="([^":#]*)#?([^":]*)"', MarkdownIt().render(PAGES[name])):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"


def test_the_manual_names_everything_public():
    assert [name for name in scoring.__all__ if f"`{name}" not in PAGES["python.md"]] == []


@pytest.mark.parametrize("line", [line for line in LINES if needs_only_stand_ins(line)])
def test_commands_on_annotation_files_succeed(line, tmp_path, monkeypatch):
    for name, source in STAND_INS.items():
        shutil.copy(INPUTS / source, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["szboard", *words_of(line)])
    with pytest.raises(SystemExit) as ended:
        cli.main()
    assert ended.value.code == 0


def test_every_command_and_option_that_is_shown_exists():
    top, unknown = typer.main.get_command(cli.build()), []
    for line in LINES:
        command, words = top, words_of(line)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        known = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
        unknown += [(line, word) for word in words if re.fullmatch(r"--?[a-z-]+", word) and word not in known]
    assert len(LINES) > 50
    assert unknown == []
