import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

from aligner.em.loop import Trainer
from aligner.em.model import Request
from aligner.em.runner import Runner
from aligner.errors import UsageError
from aligner.models.classic.options import ClassicOptions, parse_schedule
from aligner.models.classic.schedule import RECIPES, classic_stages
from aligner.models.registry import options_for
from tests.support import DATA, SAMPLE, corpus_of, run, written

LINES = [
    f"{source} ||| {target}"
    for source, target in zip(
        *((DATA / name).read_text("utf-8").splitlines() for name in ("sample.en", "sample.es")), strict=True
    )
]


@pytest.fixture(scope="module")
def corpus():
    return corpus_of(*LINES)


def trained(corpus, schedule, threads=1, observers=(), **options):
    stages = classic_stages(ClassicOptions(schedule, word_classes=5, **options), corpus)
    return Trainer(corpus, Runner(threads), observers=observers).run(stages)


def perplexities(corpus, schedule, **options):
    seen = []
    trained(corpus, schedule, observers=[lambda iteration: seen.append(iteration.perplexities)], **options)
    return np.array(seen)


@pytest.mark.parametrize(
    ("schedule", "options"), [("1:4,2:6", {}), ("diagonal:8", {"dirichlet": 0}), ("hmm:8", {})], ids=str
)
def test_every_iteration_raises_the_likelihood(corpus, schedule, options):
    assert (np.diff(perplexities(corpus, schedule, **options), axis=0) < 0).all()


def test_each_fertility_model_improves_on_its_start(corpus):
    found = perplexities(corpus, "1:3,hmm:3,3:3,4:3,5:3")
    # A model's first iteration is scored by the one before it.
    assert (found[[9, 12, 14]] < found[[7, 10, 13]]).all()


def test_a_weight_counts_like_repeating_the_pair():
    repeated = corpus_of(*LINES[:30], *LINES[:10])
    weighted = corpus_of(*LINES[:30], *LINES[:10])
    weights = np.repeat(np.float32([2, 1, 0]), [10, 20, 10])
    weighted.chunks[0] = replace(weighted.chunks[0], weights=weights)
    schedule = "1:2,2:1,diagonal:1,hmm:2,3:2,4:2,5:2"
    np.testing.assert_allclose(perplexities(weighted, schedule), perplexities(repeated, schedule), rtol=0.02)


@pytest.mark.parametrize("stages", [*itertools.permutations(["1", "2", "diagonal", "hmm", "4"], 2)], ids="-".join)
def test_any_stage_can_follow_any_other(stages):
    corpus = corpus_of("a b ||| x y", "a ||| x", "b c ||| y z", "c ||| z", "b ||| y", "|||")
    model = trained(corpus, ",".join(f"{name}:3" for name in stages))
    links = model.align(corpus.chunks[0], Request(viterbi=True)).forward
    assert links.source.tolist() == links.target.tolist() == [0, 1, 0, 0, 1, 0, 0]


@pytest.mark.parametrize(("model", "most"), [("diagonal", 0.25), ("ibm5", 0.25)])
def test_threads_and_reloading_change_no_byte(tmp_path, model, most):
    def outputs(name, *arguments):
        files = [tmp_path / f"{name}.{kind}" for kind in ("links", "forward", "reverse", "posteriors")]
        flags = zip(("-o", "--forward", "--reverse", "--posteriors"), files, strict=True)
        run("align", *SAMPLE, *arguments, *itertools.chain(*flags))
        return [path.read_bytes() for path in files]

    one, three = (outputs(n, "--model", model, "--threads", n, "--save", tmp_path / n) for n in "13")
    assert one == three == outputs("loaded", "--load", tmp_path / "1")
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
    assert (
        json.loads(run("eval-aer", "--gold", DATA / "sample.gold", tmp_path / "1.links", "--json").stdout)["aer"] < most
    )


def test_awkward_pairs_keep_their_lines_and_are_counted(tmp_path):
    long = " ".join(f"w{k}" for k in range(300))
    text = written(tmp_path / "text", "\n".join([*LINES[:20], "a |||", f"{long} ||| {long}", f"the ||| {long}", ""]))
    done = run("align", "-i", text, "--model", "ibm5", "--word-classes", 3)
    assert [bool(line) for line in done.stdout.splitlines()] == [True] * 20 + [False, True, True]
    assert "2 of the pairs, too long or lopsided" in done.stderr


def test_the_options_reach_their_stages(corpus):
    model = trained(corpus, "diagonal:1", tension=7, dirichlet=0.5, null_probability=0.2).reverse
    assert (model.tension, model.concentration, model.null_probability) == (7, 0.5, 0.2)
    assert trained(corpus, "diagonal:1").reverse.tension > 4
    assert trained(corpus, "hmm:1", null_probability=0.1).reverse.jumps.null_probability == 0.1


def test_a_schedule_may_name_its_models_and_skip_stages():
    assert parse_schedule("ibm1:5, 2:0,hmm:12,3:1") == [("ibm1", 5), ("hmm", 12), ("ibm3", 1)]
    assert all(parse_schedule(options_for(name, {}).schedule)[-1][0] == name for name in RECIPES)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("hmm", {"schedule": "1:5,hmm"}, "cannot read the stage 'hmm'"),
        ("hmm", {"schedule": "6:1"}, "cannot read the stage"),
        ("hmm", {"schedule": "1:5,hmm:0"}, "must end with the model to train, hmm"),
        ("ibm3", {"schedule": "4:1,3:1"}, "in that order"),
        ("ibm4", {"word_classes": 0}, "between 1 and 256"),
        ("ibm4", {"tension": 3}, "--tension needs a stage of diagonal"),
        ("diagonal", {"tension": float("nan")}, "--tension must lie between"),
        ("hmm", {"null_probability": 1}, "--null-probability must lie between"),
    ],
)
def test_mistaken_options_are_refused(model, options, message):
    with pytest.raises(UsageError, match=message):
        options_for(model, options)
