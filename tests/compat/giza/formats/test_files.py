"""The readers of vocabularies, corpora and tables."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.compat.giza.formats import jump_tables as jumps
from aligner.compat.giza.formats.classes import NamedClasses, read_classes
from aligner.compat.giza.formats.position_tables import read_p0, read_positions
from aligner.compat.giza.formats.snt import read_snt
from aligner.compat.giza.formats.vcb import Vcb, read_vcb
from aligner.corpus.words import Words
from aligner.errors import InputError
from aligner.formats.giza_lines import format_rows, read_rows
from aligner.kernels.io.giza import parse_numbers
from aligner.models.classic.positions import PositionTable
from aligner.util.reporting import SILENT
from tests.support import SHARED, needs_shared, written

VCB = Vcb("v", Words.of(["2", "3"]), np.array([2, 3]), Words.of(["a", "b"]))
CLASSES = NamedClasses.of({b"a": b"7", b"b": b"4"}, Words.of(["b", "a", "c"]))
JUMPS, PLACEMENTS = (4, 11), (5, 3, 11)
READERS = {
    "vcb": lambda path: read_vcb(path, SILENT),
    "snt": lambda path: list(read_snt(path, VCB, VCB, SILENT)),
    "classes": lambda path: read_classes(path, SILENT),
    "rows": lambda path: list(read_rows(path, "source target", SILENT)),
    "p0": lambda path: read_p0(path, SILENT),
    "a": lambda path: read_positions(path, PositionTable.uniform(np.zeros(101, np.int64), False), SILENT),
    "d": lambda path: read_positions(path, PositionTable.uniform(np.zeros(101, np.int64), True), SILENT),
    "hmm": lambda path: jumps.read_jumps(path, JUMPS, CLASSES, SILENT),
    "d4": lambda path: jumps.read_placements(path, PLACEMENTS, CLASSES, CLASSES, SILENT),
}
FIELDS = ["0", "1", "2", "3", "7", "-1", "0.5", "1e30", "nan", "9" * 30, "a", "F:", "E:", "SUM:", "1:2;", "#"]


def read(kind, folder, content):
    return READERS[kind](str(written(folder / kind, content)))


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("vcb", "2 a 1\n\n3 b\n", "line 3: expected 'id word count'"),
        ("vcb", "2 a 1\n2 b 1\n", "line 2: the id 2 is taken by another word"),
        ("vcb", "0 a 1\n", "line 1: the id 0 is taken by NULL"),
        ("snt", "1\n2\n3\n1\n2 4\n3\n", "line 5: expected ids from v, found '4'"),
        ("snt", "1\n2\n3\n2 3\n2\n3\n", "line 4: expected a pair's weight"),
        ("snt", "nan\n2\n3\n", "line 1: expected a pair's weight"),
        ("snt", "1\n2\n3\n1\n2\n", "line 6: .* found '<end-of-file>'"),
        ("classes", "".join(f"w{k} {k}\n" for k in range(300)), "300 classes"),
        ("rows", "1 2\n\n1 2 3\n", "line 3: expected 2 numbers"),
        ("rows", "1 2\n1 2x\n", "line 2: expected a number, found '2x'"),
        ("rows", "1 2\n-1 2\n", "line 2: a negative number"),
        ("p0", "1.5", "expected one probability"),
        ("hmm", "Distribution for: previousClass: 9  1:2;\n", "line 1: the class 9 is not in the classes file"),
        ("d4", "F: 7\n1 -2\n", "line 2: expected a line of Model 4"),
        ("d4", "", "the table is empty"),
    ],
)
def test_malformed_files(tmp_path, kind, content, message):
    with pytest.raises(InputError, match=message):
        read(kind, tmp_path, content)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", READERS)
@given(lines=st.lists(st.lists(st.sampled_from(FIELDS), max_size=12), max_size=4))
def test_any_file_is_read_or_refused_by_name(tmp_path_factory, kind, lines):
    folder = tmp_path_factory.getbasetemp()
    try:
        read(kind, folder, "\n".join(map(" ".join, lines)))
    except InputError as error:
        assert str(error).startswith(str(folder / kind))


@given(st.lists(st.floats(-1e30, 1e30), min_size=1))
def test_numbers_are_written_like_printf(numbers):
    expected = [f"{int(x)}" if x.is_integer() and 0 <= x < 1e18 else f"{x:g}" for x in numbers]
    data = b"".join(format_rows(np.array(numbers)))
    assert data.decode().split() == expected
    assert parse_numbers(data)[1].tolist() == list(map(float, expected))


def test_a_word_that_is_listed_twice_has_its_last_id(tmp_path):
    numbering = read("vcb", tmp_path, "1\tUNK\t0\n9\ta\u00a0b\t2\n5\tUNK\t1\n").numbering(Words.of(["a\u00a0b", "UNK"]))
    assert numbering.ids_of(np.array([0, 1, -1])).tolist() == [9, 5, 0]
    assert numbering.words_of(np.array([5, 0, 9, 7, 10])).tolist() == [1, -1, 0, -2, -2]


def test_both_programs_tables_of_jumps(tmp_path):
    counts = np.zeros(JUMPS)
    counts[1, [3, 6]], counts[2:, 7] = (0.25, 0.75), 1
    assert CLASSES.classes.ids.tolist() == [1, 0, 2]
    giza = "Distribution for: previousClass: 4  -1:0.75; 2:0.25; \nSUM: 1\nDistribution for: previousClass: 0  -2:1;\n"
    for content in giza, "9 2 0 0 0 -5 5 -1 0.75 2 0.25 \n9 0 0 0 0 -5 5 -2 1 99 1\n":
        assert np.array_equal(read("hmm", tmp_path, content), counts)
    written_counts = counts * [[1], [1], [0], [1]]
    for like_mgiza in False, True:
        content = b"".join(jumps.format_jumps(written_counts, CLASSES, like_mgiza))
        assert np.array_equal(read("hmm", tmp_path, content), counts)


def test_both_programs_tables_of_model_4(tmp_path):
    counts = np.zeros(PLACEMENTS)
    counts[0, 1, [4, 7]], counts[-1, 0, 6] = (0.25, 0.75), 1
    for write in jumps.format_placement_counts, jumps.format_placements:
        assert np.array_equal(read("d4", tmp_path, b"".join(write(counts, CLASSES, CLASSES))), counts)
    heads, others = (
        "76 9 9 2 1 0 -1 -1 11 0 0 0 0 0.25 0 0 0.75 0 0 0 \n",
        "76 9 9 1 2 0 -1 -1 11\n0 0 0 0 0 0 1 0 0 0 0 \n",
    )
    assert np.array_equal(read("d4", tmp_path, heads) + read("d4", tmp_path, others), counts)


@needs_shared
def test_the_originals_position_tables():
    """The first lines are '2 1 7 100 0.727081' and '2 1 100 5 1'."""
    a, d = (READERS[kind](str(SHARED / f"moses/reference/tables/es-en.{kind}3.final")) for kind in "ad")
    assert a.probabilities[a.offsets[7] + 1] == pytest.approx(0.727081, abs=1e-5)
    assert d.probabilities[d.offsets[5] + 1] == 1
