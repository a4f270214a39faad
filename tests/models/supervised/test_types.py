"""What users may expect of types: the same links as without them, and more than the commonest type."""

import json
import random
import re
import shlex
import warnings

import pytest

import aligner
from aligner.cli.main import aligner as command_line
from tests.models.supervised.test_gold import PAIRS
from tests.support import DATA, ROOT, SAMPLE, written

TYPED_GOLD = DATA / "sample.typed.gold"


@pytest.fixture
def output_of(capfd):
    """Runs a command in this process, which imports scikit-learn only once."""

    def run(*arguments):
        assert not command_line.main(list(map(str, arguments)), standalone_mode=False)
        return capfd.readouterr().out

    return run


def corpus_with_a_dog(types):
    """Each word has one translation, in the same place. Every third pair has `dog`, whose types take turns."""
    chance, pairs, lines = random.Random(0), [], []
    for number in range(120):
        words, names = chance.sample(range(12), 5), ["A"] * 5
        source, target = [f"e{word}" for word in words], [f"f{word}" for word in words]
        if number % 3 == 0:
            source[2], target[2], names[2] = "dog", "chien", types[number // 3 % len(types)]
        pairs.append((source, target))
        lines.append(" ".join(f"{k}-{k}:{name}" for k, name in enumerate(names)) + "\n")
    return pairs, "".join(lines[:96])


@pytest.mark.parametrize("types", ["gen", "disc", "pipeline"])
def test_a_certain_link_stays_when_its_type_is_uncertain(tmp_path, types):
    pairs, lines = corpus_with_a_dog("BCDE")
    model = aligner.train(pairs, gold=written(tmp_path / "gold", lines), types=types, threads=1)
    for links, (source, _) in zip(model.types_many(pairs), pairs, strict=True):
        assert list(links) == [(k, k) for k in range(5)]
        assert "dog" in source or {*links.values()} == {"A"}
    assert model.types(*pairs[99])[2, 2] in "ABCDE"


@pytest.mark.parametrize("types", ["gen", "disc"])
def test_types_change_no_link_or_probability_of_joint(types):
    plain, typed = (aligner.train(PAIRS, gold=TYPED_GOLD, types=own, threads=1) for own in (None, types))
    for method in "align_many", "posteriors_many":
        assert list(getattr(typed, method)(PAIRS)) == list(getattr(plain, method)(PAIRS))


def test_a_link_has_one_type_whatever_is_asked_for(output_of, tmp_path):
    model, links, forward = tmp_path / "model", tmp_path / "links", tmp_path / "forward"
    output_of("align", *SAMPLE, "--gold", TYPED_GOLD, "--types", "disc", "--save", model, "-o", links)
    usual = links.read_text().splitlines()
    assert {link.split(":")[1] for line in usual for link in line.split()} >= {"literal", "multiword"}
    assert output_of("classify", *SAMPLE, "-a", links, "--load", model).splitlines() == usual
    assert "types: disc" in output_of("info", model)
    more = output_of("align", *SAMPLE, "--load", model, "--threshold", 0.1).splitlines()
    fewer = output_of("align", *SAMPLE, "--load", model, "--threshold", 0.8, "--forward", forward).splitlines()
    assert fewer != usual != more
    for lines in zip(forward.read_text().splitlines(), fewer, usual, more, strict=True):
        sets = [{*line.split()} for line in lines]
        assert sets[0] <= sets[1] <= sets[2] <= sets[3]


@pytest.fixture
def blocks(tmp_path):
    """A corpus and its gold file, in which only the shape of a link's block tells its type."""
    chance, text, lines = random.Random(0), "", []
    for _ in range(200):
        text += " ||| ".join(" ".join(f"{side}{chance.randrange(30)}" for _ in range(6)) for side in "ef") + "\n"
        phrase = range(start := chance.randrange(5), start + 2)
        links = [(i, j) for i in range(6) for j in range(6) if i == j or {i, j} <= {*phrase}]
        lines.append(" ".join(f"{i}-{j}:{'phrase' if i in phrase else 'word'}" for i, j in links) + "\n")
    return ["-i", written(tmp_path / "text", text), "--gold", written(tmp_path / "gold", "".join(lines[:150]))], lines


@pytest.mark.parametrize("blank_lines", [0, 150])
def test_blocks_are_typed_by_their_shape(output_of, tmp_path, blocks, blank_lines):
    corpus, lines = blocks
    links = written(tmp_path / "links", "\n" * blank_lines + re.sub(r":\w+", "", "".join(lines[blank_lines:])))

    def typed_by(classifier):
        return output_of("classify", *corpus, "-a", links, "--type-classifier", classifier).splitlines(True)[150:]

    assert typed_by("context") == lines[150:] != typed_by("logistic")


def test_blocks_are_cross_validated(output_of, blocks):
    options = ["--type-classifier", "context", "--cross-validate", 3]
    assert output_of("classify", *blocks[0], *options) == "type accuracy: 100.00\n"


@pytest.mark.parametrize("model", ["hmm", "ibm4"])
def test_context_keeps_the_links_of_any_model(model):
    options = {"gold": TYPED_GOLD, "types": "pipeline", "type_classifier": "context"}
    typed = aligner.train(PAIRS[:60], model=model, threads=1, **options)
    plain = aligner.train(PAIRS[:60], model=model, threads=1)
    assert list(map(sorted, typed.types_many(PAIRS))) == list(plain.align_many(PAIRS))


@pytest.mark.parametrize("classifier", ["logistic", "context"])
def test_no_warning_of_scikit_learn_gets_through(output_of, tmp_path, classifier):
    """It has one for a few links with many types, and one for weights that still move, from any thread."""
    lines = "".join(" ".join(f"{k}-{k}:T{number}{k}" for k in range(5)) + "\n" for number in range(8))
    options = ["--gold", written(tmp_path / "gold", lines), "--type-classifier", classifier, "--threads", 4]
    import sklearn.linear_model  # noqa: F401, since importing it adds filters

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        filters = list(warnings.filters)
        output_of("classify", *SAMPLE, *options, "--cross-validate", 8)
        assert warnings.filters == filters
    assert [str(warning.message) for warning in caught] == []


def test_the_typed_sample_has_the_links_of_the_plain_one():
    assert re.sub(r":\w+", "", TYPED_GOLD.read_text()) == (DATA / "sample.gold").read_text()


def test_the_example_of_the_manual_beats_the_commonest_type(output_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").symlink_to(DATA)
    page = (ROOT / "docs" / "gold-and-types.md").read_text("utf-8")
    for line in page.split("```sh\n")[1].split("```")[0].splitlines():
        command, _, path = line.partition(" > ")
        program, *arguments = shlex.split(command)
        if program == "aligner":
            output = output_of(*arguments)
        else:
            lines = (tmp_path / arguments[-1]).read_text().splitlines(True)
            output = "".join(lines[: int(arguments[1])] if program == "head" else lines[int(arguments[1]) - 1 :])
        if path:
            written(tmp_path / path, output)
    constant = written(tmp_path / "constant", re.sub(r":\w+", ":literal", (tmp_path / "test.links").read_text()))
    typed, control = (
        json.loads(output_of("eval-aer", "--gold", "test.gold", links, "--by-type", "--json"))
        for links in ("test.links", constant)
    )
    assert "mean F1 over types" in output
    assert typed["mean_type_f1"] > control["mean_type_f1"]
    assert typed["typed_f1"] >= control["typed_f1"]
