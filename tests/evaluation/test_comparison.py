import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import aligner
from aligner.cli.main import aligner as command_line
from aligner.corpus.links import Links
from aligner.evaluation.comparison import without_blank_end
from aligner.formats.pharaoh import format_links
from tests.support import written


@pytest.fixture
def command(tmp_path, monkeypatch):
    """For runs that succeed, in a folder with some files."""
    monkeypatch.chdir(tmp_path)
    written(tmp_path / "text", "a b ||| c d\n" * 4)
    written(tmp_path / "links", "0-0 1-1\n" * 4)
    written(tmp_path / "posteriors", "\n" + "0-0:0.990 0-1:0.020 1-1:1.000\n" * 3)
    written(tmp_path / "gaps", "0-0 1-1\n\n0-0 1-1\n\n")
    written(tmp_path / "short", "0-0 1-1\n0-0 1-1\n\n \n")

    def invoke(line):
        result = CliRunner().invoke(command_line, line.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result.stdout, [line for line in result.stderr.splitlines() if "warning" in line]

    return invoke


@given(st.lists(st.lists(st.sampled_from([[], [], [(0, 1)]]), max_size=4), max_size=5))
def test_only_the_blank_lines_at_the_end_are_dropped(blocks):
    whole = format_links(Links.joined(list(map(Links.of, blocks))))
    kept = format_links(Links.joined(list(without_blank_end(map(Links.of, blocks)))))
    assert kept == (whole.rstrip() + b"\n" if whole.strip() else b"")


@pytest.mark.parametrize(
    ("options", "aer", "pairs", "warnings"), [("gaps", 0.2, 3, 1), ("gaps --skip-blank", 0, 2, 0), ("short", 0, 2, 0)]
)
def test_blank_gold_lines(command, caplog, options, aer, pairs, warnings):
    output, said = command(f"eval-aer links --compare links --rounds 1 --json --gold {options}")
    assert (json.loads(output)["aer"], json.loads(output)["pairs"], len(said)) == (aer, pairs, warnings)
    _, also_said = command(f"curves links links --json -o rows --gold {options}")
    assert (json.loads(Path("rows").read_text())[0]["aer"], also_said) == (aer, said)
    result = aligner.evaluate("links", options.split()[0], skip_blank="--skip-blank" in options)
    assert (result.aer, result.pairs) == (aer, pairs)
    assert [f"aligner: warning: {message}" for message in caplog.messages] == said
    assert all("1 of 3 pairs have no gold links (the first is pair 2)" in line for line in said)


@pytest.mark.parametrize(
    ("line", "warnings"),
    [
        ("eval-aer --gold short posteriors", 1),
        ("symmetrize posteriors links -o out", 1),
        ("lexicon -i text -a posteriors -o out", 1),
        ("view -i text -a posteriors --gold short -o out", 1),
        ("view -i text -a posteriors -o out", 0),
        ("curves --gold short posteriors -o out", 0),
    ],
)
def test_posteriors_given_as_links(command, line, warnings):
    assert ["looks like a file from --posteriors" in said for said in command(line)[1]] == [True] * warnings
