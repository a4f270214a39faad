import contextlib
import gzip
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner import ModelFileError
from aligner.corpus.vocabulary import Vocabulary
from aligner.corpus.words import Words
from aligner.formats.model_file import FORMAT_VERSION, read_record
from aligner.models.registry import model_class
from aligner.util.arrays import Floats, Record
from tests.formats.model_files import ODD_VALUES, places, put_together, saved, taken_apart
from tests.support import written


@dataclass(frozen=True, eq=False)
class Example(Record):
    name: str
    rate: float
    table: Floats
    vocabularies: tuple[Vocabulary, ...]
    added_later: int | None = 7


VOCABULARY = Vocabulary(Words.of(["él", "\udcff"]), np.array([3, 1]))
EXAMPLE = Example("x", 0.25, np.arange(6, dtype=np.float32).reshape(2, 3).T, (VOCABULARY, VOCABULARY), None)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "model"
    return lambda data, kind=Example: read_record(str(written(path, data)), kind, model_class)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_record_comes_back_equal(load, pack):
    loaded = load(pack(saved(EXAMPLE)))
    assert (loaded.name, loaded.rate, loaded.added_later) == ("x", 0.25, None)
    assert loaded.table.tolist() == [[0, 3], [1, 4], [2, 5]]
    assert [(part.words.strings(), part.counts.tolist()) for part in loaded.vocabularies] == [
        (["él", "\udcff"], [3, 1])
    ] * 2


def test_the_layout_is_the_documented_one():
    assert put_together(*taken_apart(saved(EXAMPLE))) == saved(EXAMPLE)


def test_older_files_load_and_newer_ones_ask_for_an_upgrade(load):
    header, arrays = taken_apart(saved(EXAMPLE))
    del header["content"]["added_later"]
    assert load(put_together(header, arrays)).added_later == 7
    with pytest.raises(ModelFileError, match=f"model format {FORMAT_VERSION + 1} is newer"):
        load(put_together(header, arrays, version=FORMAT_VERSION + 1))
    header["content"]["from_the_future"] = 1
    with pytest.raises(ModelFileError, match="upgrade aligner"):
        load(put_together(header, arrays))


@pytest.mark.parametrize("data", [b"", b"a ||| b\n", b"\x80\x04pickle"])
def test_other_files_are_not_models(load, data):
    with pytest.raises(ModelFileError, match="not an aligner model"):
        load(data)


def test_every_cut_and_every_changed_byte_is_noticed(load):
    data = saved(EXAMPLE)
    for at in range(1, len(data)):
        with pytest.raises(ModelFileError, match="cut short"):
            load(data[:at])
        with pytest.raises(ModelFileError):
            load(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])


def test_any_odd_value_under_a_correct_checksum_is_refused_or_harmless(load):
    header, arrays = taken_apart(saved(EXAMPLE))
    for container, key in places(header):
        original = container[key]
        for container[key] in ODD_VALUES:
            with contextlib.suppress(ModelFileError):
                loaded = load(put_together(header, arrays))
                assert isinstance(loaded.name, str) and abs(loaded.rate) < 1 << 63
                assert all(len(part.words.strings()) == len(part.counts) for part in loaded.vocabularies)
        container[key] = original


@given(st.data())
def test_a_damaged_word_list_under_a_correct_checksum_is_refused_or_usable(load, data):
    header, arrays = taken_apart(saved(VOCABULARY))
    arrays[data.draw(st.sampled_from([0, 64])) + data.draw(st.integers(0, 23))] = data.draw(st.integers(0, 255))
    with contextlib.suppress(ModelFileError):
        words = load(put_together(header, arrays), Vocabulary).words
        assert words.take(np.array([1, 0])).strings() == words.strings()[::-1]
