import json
import re
from unittest import mock

import pytest

from aligner.corpus.corpus import build_corpus
from aligner.corpus.numbering import Preparation
from aligner.em.loop import Trainer
from aligner.em.runner import Runner
from aligner.models.registry import models, options_for, recipe_for
from tests.support import DATA, SAMPLE, SAMPLE_TREES, error_of, run, written
from tests.training.small_runs import parsed_sample

GOLD = (DATA / "sample.gold").read_text().splitlines()


def with_lines(path, lines):
    return written(path, "".join(f"{line}\n" for line in lines))


def reported(done):
    return float(re.search(r"aligner: dev AER ([\d.]+) with", done.stderr)[1])


@pytest.mark.parametrize(
    "options",
    [
        SAMPLE,
        [*SAMPLE, "--model", "ibm3", "--schedule", "1:2,hmm:2,3:2"],
        [*SAMPLE, "--model", "ibm1", "--symmetrize", "intersect"],
        [*SAMPLE_TREES, "--model", "hmt", "--symmetrize", "hard-union"],
    ],
    ids=["joint", "ibm3", "intersect", "hmt"],
)
def test_the_saved_model_has_the_reported_error_on_the_annotated_pairs(options, tmp_path):
    dev = with_lines(tmp_path / "dev", [line if k % 2 else "" for k, line in enumerate(GOLD[:30])])
    done = run("align", *options, "--dev-gold", dev, "--save", tmp_path / "model")
    assert run("align", *options[:4], "--load", tmp_path / "model").stdout == done.stdout
    links = with_lines(tmp_path / "links", done.stdout.decode().splitlines()[1:30:2])
    scores = json.loads(run("eval-aer", "--gold", with_lines(dev, GOLD[1:30:2]), links, "--json").stdout)
    assert 100 * scores["aer"] == pytest.approx(reported(done), abs=0.006)


def test_the_stored_threshold_is_the_best_one(tmp_path):
    gold = DATA / "sample.gold"
    done = run("align", *SAMPLE, "--dev-gold", gold, "--save", tmp_path / "model", "--posteriors", tmp_path / "p")
    rows = json.loads(run("curves", "--gold", gold, tmp_path / "p", "--step", 0.01, "--json").stdout)
    errors = {row["threshold"]: 100 * row["aer"] for row in rows}
    threshold = json.loads(run("info", tmp_path / "model", "--json").stdout)["threshold"]
    # Written posteriors are rounded, which may move one link.
    assert [errors[threshold], min(errors.values())] == pytest.approx([reported(done)] * 2, abs=0.15)


def test_a_stage_stops_when_the_error_rises_and_keeps_the_iteration_before():
    done = run("align", *SAMPLE, "--model", "hmm", "--schedule", "1:3,hmm:50", "--dev-gold", DATA / "sample.gold", "-v")
    errors = [float(error) for error in re.findall(r"hmm \d+/50: dev AER ([\d.]+)", done.stderr)]
    assert f"hmm stopped early, keeping iteration {len(errors) - 1}" in done.stderr
    assert errors[-1] > errors[-2] == min(errors) == reported(done)


@pytest.mark.parametrize("model", models())
def test_every_models_training_heeds_a_rising_error(model):
    corpus = build_corpus([parsed_sample().part(0, 3)], Preparation(True))
    iterations = []
    trainer = Trainer(corpus, Runner(1), observers=[iterations.append], dev_error=lambda _: len(iterations))
    trainer.reporter = mock.MagicMock()
    trainer.run(recipe_for(model).stages(options_for(model, {}), corpus))
    assert any("the dev AER rose" in call.args[0] for call in trainer.reporter.note.call_args_list)
    assert max(iteration.number for iteration in iterations) <= 2


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["0-0", "", "0-99"], [], "dev, line 3: link 0-99 is outside"),
        (["0-0"] * 31, [], "dev, line 31: expected the end"),
        (["", ""], [], "no sure links"),
        (["0-0"], ["--max-length", 9], "every pair with sure links is skipped"),
    ],
)
def test_gold_that_does_not_fit(lines, options, message, tmp_path):
    corpus = SAMPLE if options else SAMPLE_TREES
    assert message in error_of("align", *corpus, "--dev-gold", with_lines(tmp_path / "dev", lines), *options)


def test_overlap_with_training_gold_is_pointed_out(tmp_path):
    dev = with_lines(tmp_path / "dev", GOLD[:7])
    assert "also annotates 7 pairs" in run("align", *SAMPLE, "--gold", DATA / "sample.gold", "--dev-gold", dev).stderr
