"""Spans of characters, and the files that hold them."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aligner
from aligner.corpus.fields import FIELD
from tests.projection.support import links_of
from tests.support import error_of, run, written

ENGLISH, SPANISH, LINKS = "😀 the red\ncar", "😀 el coche rojo", "0-0 1-1 2-3 3-2"


def projected(source, target=SPANISH, links=LINKS, **options):
    (result,) = aligner.project([(source, target)], kind="spans", links=[links_of(links)], **options)
    return result


def without_confidences(value):
    if isinstance(value, dict):
        return {key: without_confidences(each) for key, each in value.items() if not key.startswith("confidence")}
    return list(map(without_confidences, value)) if isinstance(value, list) else value


def test_spans_nest_and_keep_their_keys():
    spans = [{"start": 6, "end": 13, "label": "A", "text": "red\ncar"}, {"start": 6, "end": 9, "id": 1}]
    result = projected({"id": 1, "n": 2, "text": ENGLISH, "spans": spans}, {"id": 3, "text": SPANISH})
    assert all(0.3 < span["confidence"] <= 1 for span in result["spans"])
    wanted = [{"start": 5, "end": 15, "label": "A", "text": "coche rojo"}, {"start": 11, "end": 15, "id": 1}]
    assert without_confidences(result) == {"id": 3, "n": 2, "text": SPANISH, "spans": wanted, "unplaced": []}


@pytest.mark.parametrize(
    "record",
    [
        lambda text, start, end: {"text": text, "label": [[start, end, "COLOUR"]]},
        lambda text, start, end: {"text": text, "label": ["a class"], "entities": [[start, end, "COLOUR"]]},
        lambda text, start, end: {"text": text, "entities": [{"id": 4, "start_offset": start, "end_offset": end}]},
        lambda text, start, end: [text, {"entities": [[start, end, "COLOUR"]]}],
    ],
)
def test_what_was_read_is_written(record):
    result = projected(record(ENGLISH, 6, 9))
    fields = result[1] if isinstance(result, list) else result
    assert fields.pop("unplaced") == [] and "confidence" in json.dumps(result)
    assert without_confidences(result) == record(SPANISH, 11, 15)


def test_no_span_is_lost():
    spans = [[6, 9, "sure"], [1, 2, "a space"], [3, 3, "empty"]]
    assert projected({"text": ENGLISH, "spans": spans})["unplaced"] == spans[1:]
    assert projected({"text": ENGLISH, "spans": spans}, min_confidence=1)["unplaced"] == spans
    assert projected({"text": ENGLISH, "spans": spans}, "", "")["unplaced"] == spans


TEXT = st.text("ab (),猫\u0301\t\ud83d", max_size=12)


@settings(max_examples=60)
@given(TEXT, TEXT, st.randoms(use_true_random=False))
def test_offsets_fit_the_target(source, target, chance):
    spans = [[*sorted(chance.randint(0, len(source)) for _ in "ab"), label] for label in range(3)]
    sizes = [len(FIELD.findall(text)) for text in (source, target)]
    links = " ".join(f"{i}-{j}" for i in range(sizes[0]) for j in range(sizes[1]) if chance.random() < 0.5)
    result = projected({"text": source, "spans": spans}, target, links)
    assert result["text"] == target and sorted(span[2] for span in result["spans"] + result["unplaced"]) == [0, 1, 2]
    assert all(0 <= start < end <= len(target) for start, end, _ in result["spans"])


def files(folder, source, target):
    return ["project", "--kind", "spans", "-s", written(folder / "s", source), "-t", written(folder / "t", target)]


@pytest.mark.parametrize("target", ["\n{rojo}\n", '\n{"text": "{rojo}"}\n'])
def test_files(tmp_path, target):
    source = '\n{"text": "{red}", "spans": [{"start": 0, "end": 5}]}\n'
    done = run(*files(tmp_path, source, target), "-a", written(tmp_path / "a", "\n0-0\n"))
    assert without_confidences(list(map(json.loads, done.stdout.splitlines()))) == [
        {"text": "", "spans": [], "unplaced": []},
        {"text": "{rojo}", "spans": [{"start": 0, "end": 6}], "unplaced": []},
    ]


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        ('{"text": "a red", "spans": [{"start": 1, "end": 4, "text": "red"}]}', "x", "s, line 1: span 1, {'start': 1,"),
        ('{"text": "a", "spans": [[0, 1, "A"], [0, 2, "B"]]}', "x", "span 2, [0, 2, 'B']: expected whole numbers"),
        ('{"text": "a", "spans": [7]}', "x", "span 1, 7: expected"),
        ('{"text": "a", "spans": 7}', "x", "expected a list"),
        ("a red car", "x", "s, line 1: expected a line of JSON"),
        ('{"text": "a"}', '{"es": "x"}', 't, line 1: expected an object with "text"'),
        ('{"text": "a"}', "x\ny", "t, line 2: expected the end"),
    ],
)
def test_malformed_files(tmp_path, source, target, message):
    assert message in error_of(*files(tmp_path, source, target))
