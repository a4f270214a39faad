"""Files that a pattern names are read as if they were joined."""

import gzip
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aligner.corpus.tally import PairTally
from aligner.em.checkpoint.fingerprint import Fingerprint
from aligner.em.runner import Runner
from aligner.errors import InputError, UsageError
from aligner.formats import records, stretches
from aligner.formats.output import Outputs
from aligner.formats.parallel_text import CorpusFiles
from aligner.formats.records import RecordReader
from aligner.util.reporting import SILENT
from tests.support import DATA, written


def read(*paths, threads=1):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(records.RecordReader.ready, "__defaults__", (4, False))
        text = Runner(threads).read(CorpusFiles(tuple(map(str, paths))), PairTally(100), SILENT)
        return [str(Fingerprint(chunk)) for chunk in text]


def sharded(folder, name, contents):
    for number, content in enumerate(contents):
        written(folder / f"{name}.{number}", content)
    return folder / f"{name}.*"


def lines(sizes, name):
    return ["".join(f"{name}{shard} {line}\n" for line in range(size)) for shard, size in enumerate(sizes)]


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=6), st.sampled_from([1, 2, 8]))
def test_shards_give_the_chunks_of_one_file(tmp_path_factory, sizes, threads):
    folder = tmp_path_factory.mktemp("shards")
    source, target = lines(sizes, "s"), lines(sizes, "t")
    whole = written(folder / "s", "".join(source)), written(folder / "t", "".join(target))
    # Each shard has its own compression, encoding and ending.
    source = sharded(folder, "s", [gzip.compress(shard.removesuffix("\n").encode()) for shard in source])
    target = sharded(folder, "t", [shard.encode("utf-16" if len(shard) % 2 else "utf-8-sig") for shard in target])
    assert read(source, target, threads=threads) == read(*whole) == read(whole[0], target)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 9), st.sampled_from([0, 0, 1, -1, 7])), min_size=2, max_size=4))
def test_the_first_shards_of_unequal_length_are_named(tmp_path_factory, shards):
    folder = tmp_path_factory.mktemp("shards")
    sizes = {"s": [size for size, _ in shards], "t": [max(size + more, 0) for size, more in shards]}
    patterns = [sharded(folder, name, lines(sizes[name], name)) for name in sizes]
    if sizes["s"] == sizes["t"]:
        assert len(read(*patterns)) == -(-sum(sizes["s"]) // 4)
        return
    shard = next(number for number in range(len(shards)) if sizes["s"][number] != sizes["t"][number])
    shorter, longer = sorted(sizes, key=lambda name: sizes[name][shard])
    size = sizes[shorter][shard]
    with pytest.raises(InputError, match=rf"/{longer}.{shard}, line {size + 1}: .*/{shorter}.{shard} has only {size} "):
        read(*patterns)


def test_shards_of_conll_are_counted_in_sentences(tmp_path):
    sentences = (DATA / "sample.en.conllu").read_text("utf-8").strip().split("\n\n")[:9]
    source = sharded(tmp_path, "s", ["\n\n".join(sentences[a:b]) for a, b in pairwise([0, 1, 6, 9])])
    target = sharded(tmp_path, "t", lines([1, 5, 3], "t"))
    assert read(source, target) == read(written(tmp_path / "s", "\n\n".join(sentences)), target)
    with pytest.raises(InputError, match=r"s\.1, sentence 5: .*t\.1 has only 4 lines"):
        read(source, sharded(tmp_path, "t", lines([1, 4, 4], "t")))


def test_a_bad_line_is_named_in_its_shard(tmp_path):
    with pytest.raises(InputError, match=r"joined\.2, line 2: no separator"):
        read(sharded(tmp_path, "joined", ["a ||| b\n", "", "c ||| d\ne\n"]))


def test_a_pattern_must_match_as_many_files_on_both_sides(tmp_path):
    source, target = sharded(tmp_path, "s", ["a\n"] * 2), sharded(tmp_path, "t", ["a\n"] * 3)
    with pytest.raises(InputError, match=r"s\.\* names 2 files, but .*t\.\* names 3"):
        read(source, target)
    with pytest.raises(InputError, match="no file matches"):
        read(source, tmp_path / "u.*")


def test_a_name_that_exists_is_no_pattern(tmp_path):
    written(tmp_path / "a1", "wrong\n")
    assert RecordReader(str(written(tmp_path / "a[1]", "right\n"))).take(9).data == b"right\n"


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.text("ab \r\n\n", max_size=40), min_size=1, max_size=3), st.integers(2, 9), st.integers(1, 20))
def test_any_line_is_found_by_its_number(tmp_path_factory, contents, mark_bytes, stretch_bytes):
    pattern = str(sharded(tmp_path_factory.mktemp("shards"), "s", contents))
    index, reader = stretches.LineIndex(), RecordReader(pattern)
    expected = reader.take(1000).data.split(b"\n")[:-1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stretches, "_MARK_BYTES", mark_bytes)
        patch.setattr(stretches, "STRETCH_BYTES", stretch_bytes)
        for stretch in stretches.stretches_of(reader.shards, None):
            index.add(stretch, *stretches.count_lines(stretch, None))
    assert index.lines == len(expected)
    for line in range(index.lines):
        index.position(line).move(reader, None, SILENT)
        assert reader.take(1000).data.split(b"\n")[:-1] == expected[line:]


def test_each_shard_of_a_table_has_its_header(tmp_path):
    pattern = str(sharded(tmp_path, "table", ["en,es\na,b\n", "es,en\nd,c\n"]))
    (chunk,) = Runner(1).read(CorpusFiles((pattern,), columns=("en", "es")), PairTally(9), SILENT)
    assert chunk.source.words.strings() == ["a", "c"]


def test_an_output_cannot_replace_a_shard(tmp_path):
    pattern = str(sharded(tmp_path, "s", ["a\n", "b\n"]))
    with pytest.raises(UsageError, match="is also an input"):
        Outputs([pattern]).open(str(tmp_path / "s.1"))
