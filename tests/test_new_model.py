"""The model of docs/architecture.md, added to a copy of the package as that page says."""

import re
import shutil

from tests.support import DATA, ROOT, SAMPLE, run, written


def test_the_worked_example(tmp_path):
    shutil.copytree(ROOT / "aligner", tmp_path / "aligner")
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    (tmp_path / "aligner" / "models" / "learned_null").mkdir()
    for path, code in re.findall(r"```python\n# (\S+)\n(.*?)```", page, re.DOTALL):
        written(tmp_path / path, code)
    registry, (line,) = tmp_path / "aligner" / "models" / "registry.py", re.findall(r"    Family\(.*\n", page)
    written(registry, registry.read_text().replace("FAMILIES = [\n", f"FAMILIES = [\n{line}"))
    links = run(
        "align", *SAMPLE, "--model", "learned_null", "--null-iterations", 2, "--save", "model", cwd=tmp_path, env={}
    ).stdout
    assert run("align", *SAMPLE, "--load", "model", cwd=tmp_path, env={}).stdout == links
    assert float(run("eval-aer", "--gold", DATA / "sample.gold", "-", stdin=links).stdout.split()[1]) < 40
