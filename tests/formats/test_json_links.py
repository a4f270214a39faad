"""The file of `align --jsonl`, given to the commands that take links."""

import json
import re
from importlib.util import find_spec
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.chunk import Chunk
from aligner.corpus.fields import located_tokens
from aligner.errors import LineFault
from aligner.formats.json_links import parse_json_links
from tests.support import DATA, SAMPLE, error_of, run, written

needs_icu = pytest.mark.skipif(not find_spec("icu4py"), reason="needs the extra 'tokenize'")
SPANISH = (DATA / "sample.es").read_text("utf-8").splitlines(keepends=True)
CORPUS = "我喜欢猫 ||| I like cats\n"


def record(source, target, links, /, **changes):
    """A bar parts two tokens that have no space between them."""
    fields = {"links": links, "probabilities": [0.9] * len(links)}
    for name, marked in ("source", source), ("target", target):
        found = list(re.finditer(r"[^ |]+", marked))
        spans = [[place - marked.count("|", 0, place) for place in each.span()] for each in found]
        fields |= {name: [each[0] for each in found], f"{name}_text": marked.replace("|", ""), f"{name}_spans": spans}
    return json.dumps(fields | changes) + "\n"


CATS = record("我|喜欢|猫", "I like cats", [[0, 0], [1, 1], [2, 2]])


@pytest.fixture
def cats(tmp_path):
    return "-i", written(tmp_path / "corpus", CORPUS), "-a", written(tmp_path / "pairs.jsonl", CATS)


@needs_icu
@pytest.mark.parametrize("options", [["--tokenize"], []])
def test_unspaced_text_keeps_the_links_of_its_tokens(cats, tmp_path, options):
    view = run("view", *cats, *options)
    assert view.stdout.decode().splitlines()[1:4] == ["0   我 ■ · ·", "1 喜欢 · ■ ·", "2   猫 · · ■"]
    lexicon = run("lexicon", *cats, *options, "-q", "-o", tmp_path / "lex")
    entries = {tuple(line.split()[:2]) for line in (tmp_path / "lex.f2e").read_text("utf-8").splitlines()}
    assert entries == {("I", "我"), ("like", "喜欢"), ("cats", "猫")}
    rules = run("extract-rules", *cats, *options, "-q", "--kind", "phrase")
    assert "喜欢 猫 ||| like cats" in rules.stdout.decode()
    assert view.stderr + lexicon.stderr + rules.stderr == ""
    assert run("check", *cats, "--tokenize").stdout.endswith(b"3 links\n0 errors, 0 warnings\n")


@needs_icu
def test_held_out_text_is_read_as_the_corpus_is(tmp_path):
    trees, links = DATA / "sample.en.conllu", tmp_path / "pairs.jsonl"
    target = written(tmp_path / "target", "".join(line.replace(" .", ".") for line in SPANISH[:30]))
    run("align", "-s", trees, "-t", target, "--tokenize", "--model", "ibm1", "--jsonl", links)
    done = run(
        "extract-rules", "-s", trees, "-t", target, "-a", links, "--held-out", trees, target, "-o", tmp_path / "r"
    )
    assert "moved from its tokens" in done.stderr


def test_without_tokenising_the_links_move_to_the_fields(cats):
    done = run("view", *cats, "--no-tokenize")
    assert "0 我喜欢猫 ■ ■ ■" in done.stdout.decode() and "moved from its tokens" in done.stderr


@needs_icu
def test_links_between_fields_get_one_warning_where_they_mislead(tmp_path):
    unspaced = "-i", written(tmp_path / "corpus", CORPUS * 5000), "--tokenize"
    links = "-a", written(tmp_path / "links", "0-0 0-1 0-2\n" * 5000)
    for command in ["view", "--worst"], ["lexicon", "-o", tmp_path / "lex"], ["check"]:
        done = run(*command, *unspaced, *links)
        assert (done.stderr + done.stdout.decode()).count("'align --tokenize --jsonl FILE'") == 1
    gold = "--gold", written(tmp_path / "gold", "0-0 0-1 0-2\n")
    assert "tokens of 'align --tokenized'" in run("align", *unspaced, *gold, "--model", "ibm1").stderr
    spaced = "-i", written(tmp_path / "spaced", "Yes, sir. ||| ¡Sí, señor!\n"), "--tokenize"
    assert run("view", *spaced, "-a", "-", stdin=b"0-0 1-1\n").stderr == ""


def test_on_tokenised_text_it_is_as_good_as_the_links(tmp_path):
    links, pairs = tmp_path / "links", tmp_path / "pairs.jsonl.gz"
    run("align", *SAMPLE, "--model", "ibm1", "-o", links, "--jsonl", pairs)
    typed = "--gold", DATA / "sample.typed.gold", "--type-classifier", "word"
    for command in (
        ["view", *SAMPLE, "--lines", "400-", "-a"],
        ["check", *SAMPLE, "-a"],
        ["classify", *SAMPLE, *typed, "-a"],
        ["eval-aer", "--gold", DATA / "sample.gold"],
    ):
        assert run(*command, pairs).stdout == run(*command, links).stdout != b""


@needs_icu
@pytest.mark.parametrize(
    ("other", "option"),
    [("I like cats ||| 我喜欢猫\n", "--no-tokenize"), ("我喜欢小猫 ||| I like cats\n", "--tokenize")],
)
def test_the_links_of_other_text_are_refused(tmp_path, other, option):
    files = "-i", written(tmp_path / "corpus", CORPUS + other), "-a", written(tmp_path / "pairs", CATS * 2), option
    assert "pairs, line 2: its text is not that of the corpus" in error_of("view", *files, "--lines", 2)
    assert "pairs, line 2: its text is not that of the corpus" in error_of("check", *files)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("0-0\n", "one JSON object"),
        ("[" * 100_000 + "\n", "one JSON object"),
        ('{"source": "a", "target": "b"}\n', "the key 'links'"),
        (record("a", "b", [[0, 1]]), "between its tokens"),
        (record("a", "b", [[0, -1]]), "between its tokens"),
        (record("a", "b", ["0-0"]), "pairs of whole numbers"),
        (record("a", "b", [], source=["c"]), "'source_spans'"),
        (record("a", "b", [], target_spans=[[0, 10**30]]), "'target_spans'"),
        (record("\ud800", "b", []), "is Unicode"),
        (record("a", "b", [[0, 0]], probabilities=[2]), "'probabilities'"),
    ],
    ids=range(10),
)
def test_a_malformed_line_is_named(line, cause):
    with pytest.raises(LineFault, match=cause) as caught:
        parse_json_links((CATS + line).encode())
    assert caught.value.line == 1


json_values = st.recursive(st.none() | st.integers(-1, 4) | st.floats() | st.text("a \n", max_size=3), st.lists)


@given(st.sampled_from(list(json.loads(CATS))), json_values)
def test_any_value_gives_links_or_a_fault(key, value):
    try:
        found = parse_json_links(json.dumps(json.loads(CATS) | {key: value}).encode() + b"\n")
    except LineFault as fault:
        assert "align --jsonl" in fault.cause
    else:
        assert set(found.in_fields().of_pair(0)) <= {(0, 0), (0, 1), (0, 2)}


cuts = st.sets(st.integers(1, 5)).map(lambda inner: list(pairwise([0, *sorted(inner), 6])))


@given(st.lists(st.tuples(cuts, cuts, cuts, cuts, st.randoms()), min_size=1, max_size=3))
def test_links_move_to_other_tokens_that_overlap_theirs(pairs):
    def marked(spans):
        return "|".join("abcdef"[start:end] for start, end in spans)

    def overlapping(span, spans):
        return [k for k, (start, end) in enumerate(spans) if start < span[1] and span[0] < end]

    lines, expected = "", []
    for source, target, new_source, new_target, chance in pairs:
        links = [(i, j) for i in range(len(source)) for j in range(len(target)) if chance.random() < 0.3]
        lines += record(marked(source), marked(target), links)
        blocks = [(overlapping(source[i], new_source), overlapping(target[j], new_target)) for i, j in links]
        expected.append(sorted({(i, j) for rows, columns in blocks for i in rows for j in columns}))
    corpus = Chunk(*(located_tokens(["abcdef"] * len(pairs), [pair[side] for pair in pairs]) for side in (2, 3)))
    assert parse_json_links(lines.encode()).in_tokens_of(corpus, "links").lists() == expected
