"""The model and the format of docs/architecture.md, added to a copy of the package as that page says."""

import re
import shutil

from tests.support import DATA, ROOT, SAMPLE, run, written


def add_to_a_copy(folder, registry, line):
    """The page's files, and the line that begins so at the head of the list in that registry."""
    shutil.copytree(ROOT / "aligner", folder / "aligner")
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    for path, code in re.findall(r"```python\n# (\S+)\n(.*?)```", page, re.DOTALL):
        (folder / path).parent.mkdir(exist_ok=True)
        written(folder / path, code)
    registry, (entry,) = folder / "aligner" / registry, re.findall(rf"    {re.escape(line)}.*\n", page)
    written(registry, re.sub(r"(?:FAMILIES|TABLES) = \[\n", lambda head: head[0] + entry, registry.read_text()))


def test_a_new_format(tmp_path):
    add_to_a_copy(tmp_path, "formats/tables/registry.py", '"arrows:')
    sides = [(DATA / name).read_text("utf-8").splitlines() for name in ("sample.en", "sample.es")]
    written(tmp_path / "list", "%arrows\n" + "".join(f"{a} => {b}\n" for a, b in zip(*sides, strict=True)))
    assert run("align", "-i", "list", cwd=tmp_path, env={}).stdout == run("align", *SAMPLE).stdout


def test_a_new_model(tmp_path):
    add_to_a_copy(tmp_path, "models/registry.py", "Family(")
    links = run(
        "align", *SAMPLE, "--model", "learned_null", "--null-iterations", 2, "--save", "model", cwd=tmp_path, env={}
    ).stdout
    assert run("align", *SAMPLE, "--load", "model", cwd=tmp_path, env={}).stdout == links
    assert float(run("eval-aer", "--gold", DATA / "sample.gold", "-", stdin=links).stdout.split()[1]) < 40
