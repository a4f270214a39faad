import shlex
import sys

import pytest

from aligner.extras import EXTRAS, needs_extra
from tests.support import ROOT


def test_the_extras_are_those_of_the_package():
    tomllib = pytest.importorskip("tomllib", reason="Python 3.10 reads no TOML")
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    assert sorted(declared.pop("all")) == sorted(each for extra in EXTRAS.values() for each in extra)
    del declared["dev"]
    assert declared == EXTRAS


@pytest.mark.parametrize("extra", EXTRAS)
def test_the_message_ends_in_a_command_for_this_python(extra):
    command = needs_extra("this", extra).partition(": ")[2]
    assert shlex.split(command) == [sys.executable, "-m", "pip", "install", *EXTRAS[extra]]
