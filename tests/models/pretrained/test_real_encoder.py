"""The recommended encoder, which is also the smallest, from the hub to links."""

import json
import subprocess

import pytest

pytest.importorskip("ctranslate2", reason="the extra [neural] is not installed")

from aligner.models.pretrained.options import RECOMMENDED
from tests.support import ALIGNER, DATA, run, written

PAIRS = 60


def test_it_removes_most_errors_on_a_tiny_corpus(online, tmp_path):
    source, target = (
        written(tmp_path / side, b"".join((DATA / f"sample.{side}").read_bytes().splitlines(True)[:PAIRS]))
        for side in ("en", "es")
    )
    command = ["align", "-s", source, "-t", target]
    done = subprocess.run([*ALIGNER, *command, "--encoder", RECOMMENDED], capture_output=True, env=online)
    if b"cannot be fetched" in done.stderr:
        pytest.skip("the Hugging Face hub cannot be reached")
    assert done.returncode == 0 and b"reliability 1.00" in done.stderr, done.stderr
    without, consulting = (
        json.loads(run("eval-aer", "--gold", DATA / "sample.gold", "-", "--json", stdin=links).stdout)["aer"]
        for links in (run(*command).stdout, done.stdout)
    )
    assert consulting < without / 2, (consulting, without)
