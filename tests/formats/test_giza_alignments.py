import gzip
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.errors import InputError
from aligner.formats.giza_alignments import format_records, parse_records
from aligner.formats.link_files import LinkReader
from aligner.formats.records import Block, in_step
from tests.support import SHARED, needs_shared, run, text_chunk, written

HEADER = "# Sentence pair (1) source length 2 target length 3 alignment score : 2.5e-05\n"
FORWARD = HEADER + "el gato . \nNULL ({ 3 }) cat ({ 2 }) the ({ 1 }) \n"
REVERSE = HEADER + "cat the \nNULL ({ }) el ({ }) gato ({ 1 }) . ({ 2 }) \n"
SENTENCES = st.lists(st.sampled_from(["a", "({", "})", "NULL", "1", "#", "é\u00a0\x00"]), min_size=1, max_size=5)


def read(path):
    reader = LinkReader(str(path))
    links = Links.joined([reader.parse(block) for (block,) in in_step([reader])])
    return [links.of_pair(pair) for pair in range(len(links))]


def test_the_layout():
    text, links = text_chunk("cat the ||| el gato ."), Links.of([[(0, 1), (1, 0)]])
    assert format_records(text, links, np.log([2.5e-5])).decode() == FORWARD


@given(st.lists(st.tuples(SENTENCES, SENTENCES), min_size=1, max_size=4), st.randoms())
def test_records_survive_a_round_trip(pairs, random):
    paths = [[random.randrange(-1, len(source)) for _ in target] for source, target in pairs]
    links = [[(i, j) for j, i in enumerate(path) if i >= 0] for path in paths]
    data = format_records(Chunk(*map(Side.of, zip(*pairs, strict=True))), Links.of(links), np.zeros(len(pairs)))
    records = parse_records(Block(data, "x", 1, 0, len(pairs)))
    assert [records.links.of_pair(pair) for pair in range(len(pairs))] == links
    assert records.lengths.tolist() == [list(map(len, pair)) for pair in pairs]


@given(st.integers(0, len(FORWARD)), st.integers(0, 9), st.text("({}) \n0139a", max_size=12))
def test_damage_gives_an_error_or_links_inside_the_pair(at, length, inserted):
    try:
        records = parse_records(Block((FORWARD[:at] + inserted + FORWARD[at + length :]).encode(), "x", 1, 0, 1))
    except InputError:
        return
    assert (np.column_stack([records.links.source, records.links.target]) < records.lengths[records.links.pairs]).all()


def test_long_files_and_blank_lines_at_the_end(tmp_path):
    text = "".join(FORWARD.replace("(1)", f"({number})") for number in range(1, 12_001)) + "\n"
    assert read(written(tmp_path / "x", text.replace("\n", "\r\n"))) == [[(1, 0), (0, 1)]] * 12_000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FORWARD + FORWARD, "line 4: expected pair 2, found pair 1"),
        (FORWARD + "0-0\n", "line 4: expected a header"),
        (HEADER + "el\n", "line 3: .* found '<end-of-file>'"),
        (HEADER + "el\n\n", "line 3: expected a word and its positions"),
        (FORWARD.replace("{ 3", "{ 4"), "line 3: .* found '4'"),
        (FORWARD.replace("{ 3", "{ 2"), "line 3: .* found '2'"),
        (FORWARD[:-4], "line 3: .* found the end of the line"),
    ],
)
def test_malformed_records(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(written(tmp_path / "x", text))


def test_the_commands_read_them(tmp_path):
    forward, reverse = written(tmp_path / "f", gzip.compress(FORWARD.encode())), written(tmp_path / "r", REVERSE)
    for first in forward, written(tmp_path / "links", "1-0 0-1\n"):
        done = run("symmetrize", first, reverse, "--method", "union")
        assert (done.stdout, done.stderr) == (b"0-1 1-2 1-0\n", "")
    assert "do not mirror" in run("symmetrize", forward, forward).stderr
    done = run("eval-aer", "--json", "--gold", written(tmp_path / "gold", "0-1\n"), "-", stdin=FORWARD.encode())
    assert json.loads(done.stdout)["aer"] == pytest.approx(1 / 3)


@needs_shared
def test_the_originals_files_give_mosess_links():
    reference = SHARED / "moses/reference"
    done = run("symmetrize", reference / "giza/es-en.A3.final", reference / "giza/en-es.A3.final")
    assert done.stdout == (reference / "symal/grow-diag-final-and.txt").read_bytes()
