import io
import sys
from collections import namedtuple

import pytest

from szboard.cli import main

Ran = namedtuple("Ran", "out err")


class Keyboard(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs szboard in this process, as `person`. With `typed` it has a terminal, and else none."""
    monkeypatch.chdir(tmp_path)

    def run(person, *arguments, status=0, typed=None, piped=""):
        with monkeypatch.context() as patch:
            if person:
                patch.setenv("SZBOARD_URL", person.address)
                patch.setenv("SZBOARD_TOKEN", person.token or "")
            patch.setattr(sys, "argv", ["szboard", *map(str, arguments)])
            patch.setattr(sys, "stdin", io.StringIO(piped) if typed is None else Keyboard(f"{typed}\n"))
            with pytest.raises(SystemExit) as ended:
                main()
        ran = Ran(*capsys.readouterr())
        assert ended.value.code == status, ran.out + ran.err
        return ran

    return run
