"""The scripts that write files, and the variants that the benchmarks measure."""

import sys

import pytest

from aligner.models.joint.settings import parsed
from scripts import make_fixtures
from scripts.bench.variants import CONTROLS
from scripts.experiments.ablation import WITHOUT
from scripts.harness import HarnessError, datasets
from scripts.harness.variants import VARIANTS, Text
from scripts.lay_out_xlwa import lay_out
from tests.support import DATA, written

PARTS = {
    "test": "\ufeffThe Tree\tEl ÁRBOL\t0-0 1-1\r\nNo links\tNada\t\r\n",
    "dev": '" 1\u00a0000 Cats\t" 1\u2028000 Gatos\t0-0 1-1 2-2\n\n',
    "train": "A Dog\tUn Perro\t0-0 1-1",
}


def download_in(folder, language="es", **changes):
    (folder / "data" / language).mkdir(parents=True)
    for part, text in (PARTS | changes).items():
        written(folder / "data" / language / f"{part}.tsv", text)
    return folder


def test_xlwa_is_joined_in_order_in_lower_case_with_the_gold_of_test_and_dev(tmp_path):
    lay_out(download_in(download_in(tmp_path), "nl"), [], tmp_path / "sets")
    assert sorted(path.name for path in (tmp_path / "sets").iterdir()) == ["xlwa-es", "xlwa-nl"]
    data = datasets.load_with_gold(tmp_path / "sets" / "xlwa-es", tmp_path / "work")
    assert data.source.read_bytes().decode() == 'the tree\nno links\n" 1\u00a0000 cats\na dog\n'
    assert data.target.read_bytes().decode() == 'el árbol\nnada\n" 1\u2028000 gatos\nun perro\n'
    assert data.gold.read_bytes() == b"0-0 1-1\n\n0-0 1-1 2-2\n"


@pytest.mark.parametrize(
    ("dev", "message"),
    [
        ("a\tb\t0-0\na b 0-0\n", "dev.tsv, line 2: expected 3 columns"),
        ("a\tb\t0-1\n", "dev.tsv, line 1: '0-1' is no link"),
        ("a\tb\tlinks\n", "dev.tsv, line 1: 'links' is no link"),
        (b"\xff", "dev.tsv: not UTF-8"),
        ("", "dev.tsv: no pairs"),
    ],
)
def test_a_damaged_download_writes_no_set(tmp_path, dev, message):
    with pytest.raises(HarnessError, match=message):
        lay_out(download_in(download_in(tmp_path), "nl", dev=dev), [], tmp_path / "sets")
    assert not (tmp_path / "sets").exists()


def test_a_wrong_download_or_language_is_named(tmp_path):
    with pytest.raises(HarnessError, match="is this a download of XL-WA"):
        lay_out(tmp_path, [], tmp_path)
    with pytest.raises(HarnessError, match="no language xx; it has es"):
        lay_out(download_in(tmp_path), ["xx"], tmp_path)


def test_a_set_that_exists_is_kept(tmp_path):
    (tmp_path / "xlwa-es").mkdir()
    mine = written(tmp_path / "xlwa-es" / "src", "mine")
    lay_out(download_in(tmp_path), ["es"], tmp_path)
    assert mine.read_text() == "mine"


def test_a_missing_set_names_the_variable():
    with pytest.raises(HarnessError, match=r"no set `absent` in .*ALIGNER_DATA"):
        datasets.check(datasets.DATA / "absent")


def test_only_missing_fixtures_are_made(tmp_path, monkeypatch):
    kept = [written(tmp_path / name, "old") for name in ("ibm2.model", "hmm.links")]
    monkeypatch.setattr(make_fixtures, "FIXTURES", tmp_path)
    monkeypatch.setattr(sys, "argv", ["make_fixtures", "ibm1", "ibm2", "hmm"])
    make_fixtures.main()
    assert [path.read_text() for path in kept] == ["old", "old"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["hmm.links", "ibm1.links", "ibm1.model", "ibm2.model"]


@pytest.mark.parametrize("name", VARIANTS)
def test_the_gold_links_of_a_variant_join_the_same_words(name, tmp_path):
    def linked(text):
        lines = zip(text.source, text.target, text.gold, strict=False)
        return [(source[i], sign, target[j]) for source, target, links in lines for i, sign, j in links]

    text = Text.of(datasets.Dataset("sample", DATA / "sample.en", DATA / "sample.es", DATA / "sample.gold", 414))
    expected = [link for link in linked(text) if "unpunctuated" not in name or not {*link[::2]} & {*".,?¿!¡:;"}]
    found = linked(Text.of(VARIANTS[name](text).written(tmp_path)))
    # The numbers that a variant adds may be linked to each other.
    assert [link for link in found if "numbered" not in name or link != (link[0], "?", link[0])] == expected != []


def test_the_experiments_set_real_hyperparameters():
    assert CONTROLS.keys() <= VARIANTS.keys()
    settings = dict(setting.split("=") for own in WITHOUT.values() for setting in own)
    settings |= dict.fromkeys(CONTROLS.values(), 0)
    assert parsed(settings).keys() == settings.keys()
