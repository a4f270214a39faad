"""What the releases stored and offered. Their fixtures were made by those versions, and are never made again."""

import importlib
import inspect
import json
import lzma
import pickle
import re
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
SECOND_RELEASE = FIXTURES / "release-0.2.0"
TREES = aligner.Files(DATA / "sample.en.conllu", DATA / "sample.es.conllu")

needs_numpy_2 = pytest.mark.skipif(np.__version__.startswith("1."), reason="NumPy 1 cannot read pickles of NumPy 2")


def stored(folder, suffix):
    paths = sorted(path for path in FIXTURES.glob(f"release-*/{folder}/*{suffix}") if "values" not in path.name)
    return [pytest.param(path, id=f"{path.parts[-3]}/{path.name}") for path in paths]


def offered(kind):
    return [
        pytest.param(name, released, id=f"{path.parent.name}/{name}")
        for path in sorted(FIXTURES.glob("release-*/interface.json"))
        for name, released in json.loads(path.read_text())[kind].items()
    ]


def unpacked(name, release=RELEASE):
    return lzma.decompress((release / name).read_bytes())


def installed(scripts, folder):
    """A folder of stand-ins, as it is after an upgrade in place."""
    for path in scripts.iterdir():
        script = re.sub(r"/opt/aligner-[\d.]+/bin/python", sys.executable, path.read_text())
        written(folder / path.name, re.sub(r"/opt/aligner-[\d.]+/lib", str(ROOT), script)).chmod(0o755)


def assert_gives_its_links(model, path):
    links = path.parents[1] / "models" / f"{path.name.partition('.')[0]}.links"
    wanted = [sorted(line.split()) for line in links.read_text().splitlines()]
    if any(":" in link for line in wanted for link in line):
        found = [[f"{i}-{j}:{kind}" for (i, j), kind in links.items()] for links in model.types_many(TREES)]
    else:
        found = [[f"{i}-{j}" for i, j in links] for links in model.align_many(TREES)]
    assert any(wanted) and list(map(sorted, found)) == wanted


@pytest.mark.parametrize("path", stored("models", ".model.xz"))
def test_a_model_gives_its_links_also_when_it_is_saved_again(path, tmp_path):
    model = aligner.load(path)
    assert_gives_its_links(model, path)
    model.save(tmp_path / "model")
    assert_gives_its_links(aligner.load(tmp_path / "model"), path)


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
@pytest.mark.parametrize("path", stored("pickles", ".pickle.xz"))
def test_a_pickled_model_gives_its_links(path):
    model = pickle.loads(unpacked(path))
    assert type(model) is aligner.Model
    assert_gives_its_links(model, path)
    again = pickle.dumps(model)
    assert b"aligner." not in again
    assert_gives_its_links(pickle.loads(again), path)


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


def test_rules_and_other_pickled_values_of_the_second_release():
    rules = list(aligner.read_rules(SECOND_RELEASE / "sample.rules.xz"))
    files, score, evaluation, error, rule, tokens = pickle.loads(unpacked("pickles/values.pickle.xz", SECOND_RELEASE))
    assert rule == rules[40] and files == aligner.Files("a", columns=("en", 2)) and type(error) is aligner.InputError
    assert (score.copied, evaluation) == (0, aligner.Evaluation(0.1, 0.2, 0.3, 0.4, 5))
    assert (tokens.source, tokens.target_spans) == (["The", "house", "."], [(0, 2), (3, 7), (7, 8)])


@pytest.mark.parametrize("name", ["aligner.models._anything", "aligner.giza._nothing", "aligner.api._model._links"])
def test_only_modules_that_a_release_had_can_be_imported(name):
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(name)


def test_a_table_of_fast_align_gives_its_lines_through_the_released_scripts(tmp_path):
    installed(SECOND_RELEASE / "stand-ins", tmp_path)
    saved = SECOND_RELEASE / "fast_align"
    written(tmp_path / "table", (saved / "table").read_bytes())
    written(tmp_path / "table.aligner-model", unpacked("table.aligner-model.xz", saved))
    forced = (saved / "forced").read_bytes()
    text = b"".join(b"|||".join(line.split(b"|||")[:2]) + b"\n" for line in forced.splitlines())
    commands = f"./fast_align -i - -d -f table; {sys.executable} -c 'import eflomal; eflomal.Aligner()'"
    assert subprocess.check_output(["sh", "-ec", commands], input=text, cwd=tmp_path) == forced


@pytest.mark.parametrize(
    "scripts", [*sorted(RELEASE.glob("moses-bin-*")), SECOND_RELEASE / "stand-ins"], ids=lambda path: path.name
)
def test_the_scripts_for_moses_run_after_an_upgrade_in_place(scripts, tmp_path):
    installed(scripts, tmp_path)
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


@pytest.mark.parametrize(("name", "flags"), offered("commands"))
def test_every_flag_is_still_accepted(name, flags):
    command = command_line.get_command(click.Context(command_line), name)
    options = {flag: option for option in command.params for flag in option.opts + option.secondary_opts}
    for flag, released in flags.items():
        assert options[flag].is_flag != released["takes_value"], flag
        for choice in released.get("choices", ()):
            options[flag].type.convert(choice, None, None)


@pytest.mark.parametrize(("name", "released"), offered("api"))
def test_every_name_and_argument_of_the_api_is_still_there(name, released):
    found = aligner
    for part in name.split("."):
        found = getattr(found, part)
    assert name.split(".")[0] in aligner.__all__
    if released:
        present = [[each.name, each.kind.name] for each in inspect.signature(found).parameters.values()]
        positional = [each for each in released if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert present[: len(positional)] == positional and all(each in present for each in released)


@pytest.mark.parametrize(("model", "options"), offered("model_options"))
def test_every_option_of_a_model_is_still_accepted(model, options):
    assert options.items() <= asdict(options_for(model, options)).items()
