import json
import re

import pytest

from aligner.corpus.chunk import NO_HEAD
from tests.support import DATA, FIXTURES, SAMPLE, SAMPLE_TREES, SHARED, error_of, needs_shared, run
from tests.trees import chain_heads, conll

MODELS = ["hmt", "shmm"]


def rewritten(path, folder, change):
    """A copy of a CoNLL file with `change` applied to its list of sentences."""
    copy = folder / path.name
    copy.write_text("".join(change([f"{text}\n\n" for text in path.read_text().strip().split("\n\n")])))
    return copy


def unparsed(sentence):
    return re.sub(r"^((?:[^\t\n]*\t){6})\d+", r"\1_", sentence, flags=re.MULTILINE)


def plain_target(folder):
    (folder / "es").write_text("".join((DATA / "sample.es").read_text().splitlines(keepends=True)[:30]))
    return folder / "es"


@pytest.mark.parametrize("model", MODELS)
def test_threads_and_reloading_give_the_same_bytes(model, tmp_path):
    sides = [rewritten(path, tmp_path, lambda sentences: sentences * 30) for path in SAMPLE_TREES[1::2]]
    corpus = "-s", sides[0], "-t", sides[1]
    one = run("align", *corpus, "--model", model, "--threads", 1, "--save", tmp_path / "one").stdout
    run("train", *corpus, "--model", model, "--threads", 3, "-o", tmp_path / "three")
    assert (tmp_path / "one").read_bytes() == (tmp_path / "three").read_bytes()
    alone = run("align", *SAMPLE_TREES, "--load", tmp_path / "three").stdout
    assert one == alone * 30 and alone.count(b"-") > 150


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_model_refuses_plain_text(model):
    saved = FIXTURES / "models" / f"{model}.model"
    assert "trained on dependency trees" in error_of("align", *SAMPLE, "--load", saved)


@pytest.mark.parametrize(("model", "wanted"), [("hmt", "both sides"), ("shmm", "at least one side")])
def test_plain_text_is_told_what_is_needed(model, wanted):
    assert f"needs dependency trees on {wanted}, but neither" in error_of("align", *SAMPLE, "--model", model)


def test_only_shmm_does_with_one_tree(tmp_path):
    tagged = rewritten(DATA / "sample.es.conllu", tmp_path, lambda sentences: map(unparsed, sentences))
    source = "-s", DATA / "sample.en.conllu"
    assert "the target has none" in error_of("align", *source, "-t", tagged, "--model", "hmt")
    links = run("align", *source, "-t", plain_target(tmp_path), "--model", "shmm", "--save", tmp_path / "model").stdout
    assert links.count(b"\n") == 30 and links.count(b"-") > 150
    # A tree that training never saw changes nothing.
    assert run("align", *SAMPLE_TREES, "--load", tmp_path / "model").stdout == links


@pytest.mark.parametrize("options", [[], ["--tree-distortion", "paper", "--tree-window", 2, "--agreement"]])
def test_unparsed_empty_and_long_pairs_keep_their_lines(options, tmp_path):
    words = [f"w{k % 90}" for k in range(300)]
    extra = ["# text =\n\n", conll(words, chain_heads(300)), conll(words[:5], [NO_HEAD] * 5)]
    source = rewritten(DATA / "sample.en.conllu", tmp_path, lambda all_: [unparsed(all_[0]), *all_[1:], *extra])
    target = rewritten(DATA / "sample.es.conllu", tmp_path, lambda all_: [*all_, extra[2], *extra[1:]])
    done = run("align", "-s", source, "-t", target, "--model", "hmt", "--forward", tmp_path / "forward", *options)
    for text in done.stdout, (tmp_path / "forward").read_bytes():
        assert [bool(line) for line in text.splitlines()] == [True] * 30 + [False, True, True]


def test_the_linear_distortion_reads_no_tree(tmp_path):
    options = "--model", "shmm", "--tree-distortion", "linear"
    source = SAMPLE_TREES[:2]
    one_tree = run("align", *source, "-t", plain_target(tmp_path), *options, "--save", tmp_path / "model").stdout
    assert run("align", *SAMPLE_TREES, *options).stdout == one_tree
    assert run("align", *SAMPLE, "--load", tmp_path / "model").stdout.startswith(one_tree)


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--tree-window", 0], "between 1 and 10"), (["--schedule", "1:5,hmm:5"], "looks like 1:4,hmt:5")],
)
def test_wrong_options(options, message):
    assert message in error_of("align", *SAMPLE_TREES, "--model", "hmt", *options, status=2)


@needs_shared
def test_accuracy_on_human_trees(tmp_path):
    folder = SHARED / "data" / "cdt"
    run("align", "-s", folder / "src.conllu.xz", "-t", folder / "tgt.conllu.xz", "--model", "hmt", "-o", tmp_path / "a")
    assert json.loads(run("eval-aer", "--gold", folder / "gold", tmp_path / "a", "--json").stdout)["aer"] < 0.16
