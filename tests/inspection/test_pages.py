"""The commands of the manual's pages on inspecting and on making gold links, run as they stand."""

import json
import re
import shlex
import subprocess
from importlib.util import find_spec

import pytest

from tests.support import ALIGNER, DATA, ROOT, written


def follow(name, folder):
    for suffix in "en", "es", "gold":
        (folder / f"corpus.{suffix}").symlink_to(DATA / f"sample.{suffix}")
    blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / "docs" / name).read_text("utf-8"), re.MULTILINE | re.DOTALL)
    script = "".join([f'aligner() {{ {shlex.join(ALIGNER)} "$@"; }}\n', *blocks])
    return subprocess.run(["sh", "-eu", "-c", script], cwd=folder, check=True, stdout=subprocess.PIPE).stdout


def test_inspecting(tmp_path):
    assert b"line 20:" in follow("inspecting.md", tmp_path)
    assert (tmp_path / "page.html").read_text("utf-8").count("<section") == 60


@pytest.mark.skipif(not find_spec("icu4py"), reason="needs the extra 'tokenize'")
def test_making_gold_links(tmp_path):
    written(tmp_path / "links.gold", "\n" + "".join((DATA / "sample.gold").read_text().splitlines(True)[1:50]))
    written(tmp_path / "corpus.zh", "我喜欢猫。\n" * 414)
    assert b"AER" in follow("making-gold.md", tmp_path)
    page = (tmp_path / "edit.html").read_text("utf-8")
    assert ">喜欢</text>" in page and len(json.loads(re.search('id="data">(.*?)</script>', page)[1])["pairs"]) == 100
