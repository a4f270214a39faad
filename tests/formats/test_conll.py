import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.chunk import NO_HEAD, ROOT
from aligner.errors import InputError, LineFault
from aligner.formats.conll import parse_conll_side
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.formats.records import BLOCK_RECORDS
from tests.support import DATA, SAMPLE_TREES, run
from tests.trees import conll, random_heads


def row(number, form="w", head=0, tag="X", fine="_", label="dep"):
    return f"{number}\t{form}\t_\t{tag}\t{fine}\t_\t{head}\t{label}\t_\t_\n"


@pytest.fixture
def read(tmp_path):
    """The chunks of a source side, beside a plain target side of so many lines."""

    def chunks(text, lines=1):
        (tmp_path / "source").write_bytes(text if isinstance(text, bytes) else text.encode())
        (tmp_path / "target").write_text("x\n" * lines)
        return list(TextReader(CorpusFiles((str(tmp_path / "source"), str(tmp_path / "target")))).chunks())

    return chunks


@pytest.mark.parametrize(
    ("text", "forms", "heads"),
    [
        ("# a\tb\n" + row(1, "a") + "# late\n" + row(2, "#", 1), ["a", "#"], [ROOT, 0]),
        (row("1-2", "del", "_") + row(1, "de", 2) + row(2, "el"), ["de", "el"], [1, ROOT]),
        (row("0.1", "x", "_") + row(1, "a") + row("1.1", "y", "_"), ["a"], [ROOT]),
        (row(1, "New York") + row(2, "_", 1), ["New York", "_"], [ROOT, 0]),
        (row(1) + row(2) + row(3, head=1) + row(4, head=2), ["w"] * 4, [ROOT, ROOT, 0, 1]),
        (row(1, head="_") + row(2, head="_"), ["w", "w"], None),
        ("\n\n" + row(1) + " \n\n\n", ["w"], [ROOT]),
        (row(1).rstrip(), ["w"], [ROOT]),
        ("\ufeff" + row(1).replace("\n", "\r\n") + "\r\n", ["w"], [ROOT]),
        (row(1, "é").encode("utf-16"), ["é"], [ROOT]),
        ("1\tDogs\tdog\tN\tNNS\tnum=pl\t0\tROOT\t0\tROOT\n", ["Dogs"], [ROOT]),
    ],
    ids=[
        "comments",
        "range",
        "empty-nodes",
        "spaces",
        "roots-crossing",
        "no-heads",
        "blanks",
        "unended",
        "windows",
        "utf-16",
        "conll-x",
    ],
)
def test_what_counts_as_a_token(read, text, forms, heads):
    (chunk,) = read(text)
    assert chunk.source.words.strings() == forms
    assert (None if chunk.source.heads is None else chunk.source.heads.tolist()) == heads


def test_the_fine_tag_stands_in_for_a_missing_coarse_one(read):
    (chunk,) = read(row(1, tag="NOUN", fine="NN", label="root") + row(2, head=1, tag="_", fine="JJ", label="amod"))
    assert (chunk.source.tags.strings(), chunk.source.labels.strings()) == (["NOUN", "JJ"], ["root", "amod"])


def test_comments_alone_are_an_empty_sentence_and_unparsed_ones_may_mix_in(read):
    (chunk,) = read("# text =\n\n" + row(1, head="_") + "\n" + row(1), lines=3)
    assert (chunk.source.lengths.tolist(), chunk.source.heads.tolist()) == ([0, 1, 1], [NO_HEAD, ROOT])


@pytest.mark.parametrize("text", ["1\tgo\tand\tsee\tit\n", "# 1 in the charts\n", "1 w _ X _ _ 0 dep _ _\n"])
def test_plain_text_is_not_taken_for_conll(read, text):
    assert read(text)[0].source.words.strings() == text.split()


@pytest.mark.parametrize("earlier", [0, BLOCK_RECORDS + 5])
@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (row(1) + row(2, head=3) + row(3, head=2), 2, "the heads form a cycle"),
        (row(1, head=1), 1, "the heads form a cycle"),
        (row(1) + "# c\n" + row(2, head=3), 3, "head 3 is out of range; expected 0 to 2"),
        (row(1) + row(2, head=-1), 2, "expected a number or '_' as the head"),
        (row(1) + row(2, head="_"), 2, "expected a head for every token"),
        (row(1)[:-3] + "\n", 1, "expected 10 tab-separated CoNLL columns, found 9"),
        (row(1) + row(2, "a\tb"), 2, "expected 10 tab-separated CoNLL columns, found 11"),
        (row(1) + row(1), 2, "expected token ID 2, found '1'"),
        (row(1) + row("2.x"), 2, "expected token ID 2"),
        (row(1) + row("-22"), 2, "expected token ID 2"),
        (row(1) + row(2, ""), 2, "expected a form"),
    ],
)
def test_faults_name_their_file_and_line(read, earlier, text, line, cause):
    with pytest.raises(InputError, match=f"source, line {2 * earlier + line}: {cause}"):
        read((row(1) + "\n") * earlier + text, lines=earlier + 1)


@pytest.mark.parametrize(
    ("lines", "message"),
    [(1, "source, line 3: .*target has only 1 line"), (3, "target, line 3: .*source has only 2 sentences")],
)
def test_unequal_sentence_counts(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(row(1) + "\n" + row(1), lines)


@given(st.lists(st.lists(st.text("ab #_-.1é", min_size=1), max_size=8), min_size=1, max_size=5), st.integers(0, 99))
def test_any_forest_comes_back(sentences, seed):
    random = np.random.default_rng(seed)
    heads = [random_heads(random, len(forms)) for forms in sentences]
    side = parse_conll_side("".join(map(conll, sentences, heads)).encode())
    assert [side.words.strings(side.tokens(k)) for k in range(len(sentences))] == sentences
    assert not any(sentences) or [side.heads[side.tokens(k)].tolist() for k in range(len(heads))] == heads


@given(st.lists(st.tuples(st.integers(0, 59), st.sampled_from(b"\t\n #_-.0123\x00\xff")), max_size=4))
def test_damage_is_refused_or_leaves_a_forest(edits):
    data = bytearray((row(1, head=2) + row(2) + row(3, head=1) + "\n\n").encode())
    for at, byte in edits:
        data[at] = byte
    with contextlib.suppress(LineFault):
        side = parse_conll_side(bytes(data))
        assert side.offsets[-1] == len(side.words.ids)
        assert side.heads is None or (side.heads < np.repeat(side.lengths, side.lengths)).all()


def test_links_count_the_same_tokens_as_in_plain_text(tmp_path):
    for language in "en", "es":
        lines = (DATA / f"sample.{language}").read_text().splitlines(keepends=True)
        (tmp_path / language).write_text("".join(lines[:30]))
    plain = run("align", "-s", tmp_path / "en", "-t", tmp_path / "es", "--model", "hmm").stdout
    assert run("align", *SAMPLE_TREES, "--model", "hmm").stdout == plain
