"""What version 0.1.0 stored and offered. Its fixtures were made by that version, and are never made again."""

import inspect
import json
import lzma
import pickle
import subprocess
import sys
from dataclasses import asdict

import click
import numpy as np
import pytest

import aligner
from aligner.cli.main import aligner as command_line
from aligner.models.registry import options_for
from tests.support import DATA, FIXTURES, ROOT, SAMPLE, run, written

RELEASE = FIXTURES / "release-0.1.0"
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
TREES = aligner.Files(DATA / "sample.en.conllu", DATA / "sample.es.conllu")

needs_numpy_2 = pytest.mark.skipif(np.__version__.startswith("1."), reason="NumPy 1 cannot read pickles of NumPy 2")


def names_in(folder, suffix):
    return sorted(path.name.removesuffix(suffix) for path in (RELEASE / folder).glob(f"*{suffix}"))


def unpacked(name):
    return lzma.decompress((RELEASE / name).read_bytes())


def assert_gives_its_links(model, name):
    wanted = [sorted(line.split()) for line in (RELEASE / "models" / f"{name}.links").read_text().splitlines()]
    if any(":" in link for line in wanted for link in line):
        found = [[f"{i}-{j}:{kind}" for (i, j), kind in links.items()] for links in model.types_many(TREES)]
    else:
        found = [[f"{i}-{j}" for i, j in links] for links in model.align_many(TREES)]
    assert any(wanted) and list(map(sorted, found)) == wanted


@pytest.mark.parametrize("name", names_in("models", ".model.xz"))
def test_a_model_gives_its_links_also_when_it_is_saved_again(name, tmp_path):
    model = aligner.load(RELEASE / "models" / f"{name}.model.xz")
    assert_gives_its_links(model, name)
    model.save(tmp_path / "model")
    assert_gives_its_links(aligner.load(tmp_path / "model"), name)


def test_the_default_model_gives_its_posteriors_and_scores(tmp_path):
    loading = *SAMPLE, "--load", RELEASE / "models" / "joint.model.xz"
    assert run("align", *loading, "-o", tmp_path / "links", "--posteriors", "-").stdout == unpacked(
        "joint.posteriors.xz"
    )
    assert run("score", *loading).stdout == unpacked("joint.scores.xz")


def test_the_default_model_can_go_on_training():
    model = aligner.train([("the house", "la casa")], continue_from=RELEASE / "models" / "joint.model.xz")
    assert model.align("my sister", "mi hermana") == [(0, 0), (1, 1)]


@needs_numpy_2
@pytest.mark.parametrize("name", sorted({*names_in("pickles", ".pickle.xz")} - {"values"}))
def test_a_pickled_model_gives_its_links(name):
    model = pickle.loads(unpacked(f"pickles/{name}.pickle.xz"))
    assert type(model) is aligner.Model
    assert_gives_its_links(model, name)
    again = pickle.dumps(model)
    assert b"aligner." not in again
    assert_gives_its_links(pickle.loads(again), name)


@needs_numpy_2
def test_a_pickle_loads_where_aligner_is_not_yet_imported():
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).align('my sister', 'mi hermana'))"
    output = subprocess.check_output([sys.executable, "-c", program], input=unpacked("pickles/joint.pickle.xz"))
    assert output == b"[(0, 0), (1, 1)]\n"


def test_rules_and_other_pickled_values():
    rules = list(aligner.read_rules(RELEASE / "sample.rules.xz"))
    files, score, evaluation, error, rule = pickle.loads(unpacked("pickles/values.pickle.xz"))
    assert len(rules) == 765 and rule == rules[40] and rule.target[:4] == ("Necesito", "dos", "huevos", 1)
    assert files == aligner.Files("a", "b", encoding="cp1252") and type(error) is aligner.InputError
    assert (score.copied, evaluation) == (0.25, aligner.Evaluation(0.1, 0.2, 0.3, 0.4, 5))


@pytest.mark.parametrize("engine", ["joint", "classic"])
def test_the_scripts_of_moses_bin_run_after_an_upgrade_in_place(engine, tmp_path):
    for path in (RELEASE / f"moses-bin-{engine}").iterdir():
        script = path.read_text().replace("/opt/aligner-0.1.0/bin/python", sys.executable)
        written(tmp_path / path.name, script.replace("/opt/aligner-0.1.0/lib", str(ROOT))).chmod(0o755)
    for language in "en", "es":
        written(tmp_path / language, (DATA / f"sample.{language}").read_bytes())
    commands = """
        ./plain2snt.out en es
        ./mkcls -c5 -n1 -pen -Ven.vcb.classes opt
        ./mkcls -c5 -n1 -pes -Ves.vcb.classes opt
        ./snt2cooc.out en.vcb es.vcb en_es.snt > cooc
        ./GIZA++ -s en.vcb -t es.vcb -c en_es.snt -CoocurrenceFile cooc -o out -m1 5 -m2 0 -m3 3 -m4 3
    """
    subprocess.run(["sh", "-ec", commands], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "out.A3.final").read_bytes().count(b"# Sentence pair") == 414
    run("moses-bin", tmp_path)


@pytest.mark.parametrize("name", INTERFACE["commands"])
def test_every_flag_is_still_accepted(name):
    command = command_line.get_command(click.Context(command_line), name)
    options = {flag: option for option in command.params for flag in option.opts + option.secondary_opts}
    for flag, released in INTERFACE["commands"][name].items():
        assert options[flag].is_flag != released["takes_value"], flag
        for choice in released.get("choices", ()):
            options[flag].type.convert(choice, None, None)


@pytest.mark.parametrize("name", INTERFACE["api"])
def test_every_name_and_argument_of_the_api_is_still_there(name):
    found = aligner
    for part in name.split("."):
        found = getattr(found, part)
    assert name.split(".")[0] in aligner.__all__
    if released := INTERFACE["api"][name]:
        present = [[each.name, each.kind.name] for each in inspect.signature(found).parameters.values()]
        positional = [each for each in released if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert present[: len(positional)] == positional and all(each in present for each in released)


@pytest.mark.parametrize(("model", "options"), INTERFACE["model_options"].items())
def test_every_option_of_a_model_is_still_accepted(model, options):
    assert options.items() <= asdict(options_for(model, options)).items()
