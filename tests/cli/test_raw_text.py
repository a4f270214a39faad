"""Raw text through the commands and the API, which must agree."""

import json
import re
from dataclasses import asdict
from types import SimpleNamespace

import pytest

import aligner
from aligner.cli.main import aligner as command_line
from tests.support import DATA, error_of, run, written


def raw(name):
    lines = (DATA / name).read_text("utf-8").splitlines()
    return [re.sub(r" ([.,?!]|'s)|([¿¡]) ", r"\1\2", line) for line in lines]


PAIRS = list(zip(raw("sample.en"), raw("sample.es"), strict=True))


def call(*arguments):
    """In this process, and past the group, which would end the process on an error."""
    name, *rest = map(str, arguments)
    command_line.get_command(None, name).main(rest, standalone_mode=False)


def lines_of(path):
    return path.read_text("utf-8").split("\n")[:-1]


def as_links(path):
    return [[tuple(map(int, link.split("-"))) for link in line.split()] for line in lines_of(path)]


def joined(path, pairs):
    return written(path, "".join(f"{source} ||| {target}\n" for source, target in pairs))


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raw")
    files = SimpleNamespace(**{name: folder / name for name in ("text", "links", "jsonl", "tokenized", "model")})
    outputs = "-o", files.links, "--jsonl", files.jsonl, "--tokenized", files.tokenized, "--save", files.model
    call("align", "-i", joined(files.text, PAIRS), "--tokenize", "--threads", 2, *outputs)
    return files


def test_raw_text_aligns_as_well_as_tokenised(done):
    sources, _, links = zip(*(line.split("\t") for line in lines_of(done.tokenized)), strict=True)
    assert sources[:20] == tuple(lines_of(DATA / "sample.en")[:20])
    found = as_links(written(done.links.with_suffix(".fine"), "\n".join(links) + "\n"))
    assert aligner.evaluate(found, DATA / "sample.gold").aer < 0.15


def test_a_saved_model_remembers_and_the_api_agrees(done, tmp_path):
    call("align", "-i", done.text, "--load", done.model, "-o", tmp_path / "links", "--jsonl", tmp_path / "jsonl")
    assert (lines_of(tmp_path / "links"), lines_of(tmp_path / "jsonl")) == (lines_of(done.links), lines_of(done.jsonl))
    model = aligner.train(PAIRS, tokenize=True)
    assert list(model.align_many(PAIRS)) == as_links(done.links)
    values = [json.loads(json.dumps(asdict(pair))) for pair in model.align_tokens_many(aligner.Files(done.text))]
    for value, line in zip(values, map(json.loads, lines_of(done.jsonl)), strict=True):
        assert value == line | {"probabilities": pytest.approx(line["probabilities"], abs=0.0011)}
    pair = "The red car.", "El coche rojo."
    assert model.align(*pair) == [(0, 0), (1, 2), (2, 1), (2, 2)]
    assert model.align_tokens(*pair).links == [(0, 0), (1, 2), (2, 1), (3, 3)]
    assert model.posteriors(*pair)[2, 1] > 0.5
    assert aligner.load(done.model, tokenize=False).align_tokens(*pair).source == ["The", "red", "car."]
    assert aligner.train(PAIRS[:50], continue_from=done.model).align_tokens(*pair).source[-1] == "."


@pytest.mark.parametrize(
    ("options", "tokens"),
    [([], ["😀", '<a  b="c">', "my", "sister", "."]), (["--no-tokenize"], ["😀", "<a", 'b="c">\u2028my', "sister."])],
)
def test_offsets_in_json_count_from_the_side_and_a_skipped_pair_keeps_its_tokens(done, tmp_path, options, tokens):
    source = ' 😀 <a  b="c">\u2028my\tsister.'
    text = joined(tmp_path / "text", [(source, " mi hermana."), (source, "")])
    call("align", "-i", text, "--load", done.model, "-o", tmp_path / "links", "--jsonl", tmp_path / "jsonl", *options)
    first, second = map(json.loads, (tmp_path / "jsonl").read_text("utf-8").splitlines())
    assert [source[start:end] for start, end in first["source_spans"]] == first["source"] == second["source"] == tokens
    assert first["target_spans"][0] == [1, 3] and len(first["probabilities"]) == len(first["links"]) > 0
    assert second["links"] == second["target"] == []


def test_json_of_subwords_links_the_pieces(done, tmp_path):
    text = joined(tmp_path / "text", [("my sis@@ ter", "mi hermana")])
    options = "--no-tokenize", "--subwords", "bpe", "-o", tmp_path / "links", "--jsonl", tmp_path / "jsonl"
    call("align", "-i", text, "--load", done.model, *options)
    (pair,) = map(json.loads, lines_of(tmp_path / "jsonl"))
    assert pair["groups"] == [[[0], [0]], [[1, 2], [1]]] and min(pair["probabilities"]) > 0.5


def test_other_commands_read_the_links_of_raw_text(tmp_path):
    text, links = (
        joined(tmp_path / "text", [("red house.", "casa roja.")]),
        written(tmp_path / "links", "0-1 1-0 1-1\n"),
    )
    call("lexicon", "-i", text, "--tokenize", "-a", links, "-o", tmp_path / "lex")
    assert sorted(line.split()[:2] for line in lines_of(tmp_path / "lex.f2e")) == [
        [".", "."],
        ["casa", "house"],
        ["roja", "red"],
    ]
    report = run("check", "-i", text, "--tokenize", "-a", written(links, "2-2\n"), status=1)
    assert "outside its pair of 2 and 2" in report.stdout.decode() + report.stderr


def test_gold_links_count_words(tmp_path):
    gold = written(tmp_path / "gold", "0-1 1-0\n" * 5)
    model = aligner.train([("(a) b", "c (d)")] * 5, tokenize=True, gold=gold, model="ibm1")
    assert model.align_tokens("(a) b", "c (d)").links == [(0, 1), (1, 2), (2, 3), (3, 0)]
    with pytest.raises(aligner.InputError, match="2-0 is outside its pair of 2 and 2"):
        aligner.train([("(a) b", "c (d)")], tokenize=True, gold=written(gold, "2-0\n"))


TAGGED = [
    ("The <b>red</b> car.<br/>", "El coche <b>rojo</b>.<br/>"),
    ("", ""),
    ("My <i>sister</i>", "Mi <i>hermana</i>"),
]


def test_markup_by_every_way(done, tmp_path):
    pairs, wanted = [(source, re.sub("<.*?>", "", target)) for source, target in TAGGED], [each for _, each in TAGGED]
    table = written(tmp_path / "table", "".join(json.dumps({"en": a, "es": b}) + "\n" for a, b in pairs))
    links, output = written(tmp_path / "links", "0-0 1-2:0.9 2-1\n\n1-1\n"), tmp_path / "output"
    for way in ["--load", done.model], ["-a", links], ["--extra", table, "--continue-from", done.model]:
        call("project", "--kind", "markup", "-i", table, "--columns", "en,es", "-o", output, *way)
        assert lines_of(output) == wanted
    assert aligner.project(pairs, kind="markup", model=aligner.load(done.model)) == wanted
    assert aligner.project(pairs, kind="markup", extra=aligner.Files(done.text)) == wanted


def test_labels_by_every_way(done, tmp_path, capfd):
    source = written(tmp_path / "source", "The O\nred B-X\ncar O\n. O\n\nMy O\nsister B-PER\n\nAnn B-PER\n")
    target, output = written(tmp_path / "target", "El coche rojo.\nMi hermana\n\n"), tmp_path / "output"
    call("project", "--kind", "bio", "-s", source, "-t", target, "-o", output, "--extra", done.text, "--tokenize")
    assert output.read_text() == "El\tO\ncoche\tO\nrojo\tB-X\n.\tO\n\nMi\tO\nhermana\tB-PER\n\n\n"
    assert "3 spans, 1 with no place in the target (sentence 3)" in capfd.readouterr().err
    call("project", "--kind", "bio", "-s", source, "-t", target, "-o", output, "--load", done.model)
    assert output.read_text().startswith("El\tO\ncoche\tO\nrojo\tB-X\n.\tO\n\n")
    pair = [("The", "O"), ("red", "B-X"), ("car", "O"), (".", "O")], "El coche rojo."
    (result,) = aligner.project([pair], kind="bio", model=aligner.load(done.model))
    assert result == [("El", "O"), ("coche", "O"), ("rojo", "B-X"), (".", "O")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("align -s a -t b --columns 1,2", "give that with -i"),
        ("align -i a --tokenize --subwords bpe", "drop --tokenize"),
        ("project --kind bio -s a -t b -a c --model hmm", "-a takes the place of a model"),
    ],
)
def test_wrong_usage(arguments, message):
    assert message in error_of(*arguments.split(), status=2)
