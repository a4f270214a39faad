"""`--set`, `--schedule`, and what a saved model keeps of them."""

import json
import re
from dataclasses import asdict, replace

import numpy as np
import pytest

import aligner
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.options import JointOptions
from aligner.models.joint.refiner import DEFAULT_REFINER, Refiner
from aligner.models.joint.schedule import joint_stages
from tests.support import DATA, ROOT, SAMPLE, corpus_of, error_of, run

FILES = aligner.Files(DATA / "sample.en", DATA / "sample.es")


def test_the_command_and_the_api_set_the_same_and_the_model_keeps_it(tmp_path):
    settings = "--set", "null_probability=0.4", "--set", "prefix-letters=6,4,2", "--schedule", "1:2,reweighted:1"
    links = run("align", *SAMPLE, *settings, "--save", tmp_path / "command").stdout
    assert run("align", *SAMPLE).stdout != links == run("align", *SAMPLE, "--load", tmp_path / "command").stdout
    values = {"prefix_letters": (6, 4, 2), "null_probability": 0.4}
    aligner.train(FILES, set=values, schedule="1:2,reweighted:1").save(tmp_path / "api")
    assert (tmp_path / "api").read_bytes() == (tmp_path / "command").read_bytes()
    facts = json.loads(run("info", "--json", tmp_path / "api").stdout)
    assert (facts["hyperparameters"]["null_probability"], facts["schedule"]) == (0.4, "1:2,reweighted:1")
    assert b"\n  prefix_letters=6,4,2\n" in run("info", tmp_path / "api").stdout


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"nul_probability": 0.1}, "did you mean 'null_probability'"),
        ({"beam": "7"}, "outside 0 to 1; the nearest value is 1"),
        ({"beam": "nan"}, "expected a number"),
        ({"beam": None}, "expected a number"),
        ({"classes": 2.5}, "expected a whole number"),
        ({"prefix_letters": "5,4"}, "expected 3 numbers"),
        ("beam=1", "must be of type dict"),
    ],
)
def test_a_wrong_setting_is_a_usage_error(settings, message):
    with pytest.raises(aligner.UsageError, match=message):
        aligner.train(FILES, set=settings)


def test_mistakes_on_the_command_line():
    assert "did you mean 'beam'" in error_of("align", *SAMPLE, "--set", "beem=1", status=2)
    assert "does not apply" in error_of("align", *SAMPLE, "--set", "beam=1", "--model", "hmm", status=2)
    assert "looks like" in error_of("align", *SAMPLE, "--schedule", "4:3", status=2)
    assert "NAME=VALUE" in run("align", *SAMPLE, "--set", "beam", status=2).stderr


def test_a_schedule_gives_its_passes():
    stages = joint_stages(JointOptions(schedule="1:2,hmm:0,reweighted:1"), corpus_of("a ||| b"))
    assert [stage.name.split(", ")[1] for stage in stages if stage.iterations] == ["model 1", "model 1", "reweighted"]


@pytest.mark.parametrize("name", Hyperparameters.__dataclass_fields__)
def test_both_ends_of_a_range_give_a_model_that_loads(name, tmp_path):
    field = Hyperparameters.__dataclass_fields__[name]
    pairs = [("the houses fell .", "las casas cayeron ."), ("the house", "la casa"), ("fell", "se cayeron")]
    for bound in field.metadata["bounds"]:
        value = [bound] * len(field.default) if isinstance(field.default, tuple) else bound
        aligner.train(pairs, set={name: value}, threads=1).save(tmp_path / "model")
        assert np.isfinite(aligner.load(tmp_path / "model").score(*pairs[0])).all()


def test_every_hyperparameter_has_help_and_the_page_names_no_other():
    known = Hyperparameters.__dataclass_fields__
    assert all(field.metadata["help"].endswith(".") for field in known.values())
    named = re.findall(r"(\w+)=\d", (ROOT / "docs" / "hyperparameters.md").read_text("utf-8"))
    assert named and set(named) <= set(known)


def test_the_refiner_finds_its_weights_by_name():
    backwards = Refiner(*(dict(reversed(table.items())) for table in asdict(DEFAULT_REFINER).values()))
    assert all(map(np.array_equal, backwards.tables, DEFAULT_REFINER.tables))
    assert np.count_nonzero(replace(backwards, links={"bias": (1, 2)}).tables[0]) == 2
    with pytest.raises(ValueError, match="upgrade"):
        replace(backwards, links={"from the future": (1, 2)}).check()
