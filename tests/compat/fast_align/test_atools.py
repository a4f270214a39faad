import pytest

from aligner.errors import InputError, UsageError
from tests.support import SHARED, needs_shared, written


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("convert", "0-2 1-0\n\n0-0\n"),
        ("invert", "0-1 2-0\n\n0-0\n"),
        ("display", " 012\n0..*0\n1*..1\n 012\n\n0-2 1-0\n 0\n0.0\n 0\n\n\n 0\n0*0\n 0\n\n0-0\n"),
    ],
)
def test_commands_of_one_file(program, tmp_path, command, expected):
    links = written(tmp_path / "links", "1-0 0-2 1-0\n\na ||| b ||| 0-0\n")
    assert program("atools", "-i", links, "-c", command).out == expected


def test_fmeasure_takes_the_second_file_for_the_reference(program, tmp_path):
    found, gold = written(tmp_path / "found", "0-0 1-1\n\n"), written(tmp_path / "gold", "0-0 1-2 2-1\n0-0\n")
    assert program("atools", "-i", found, "-j", gold, "-c", "fmeasure").out == "P: 0.5\nR: 0.25\nF: 0.333333\n"
    with pytest.raises(InputError, match="gold: no links"):
        program("atools", "-i", found, "-j", written(gold, "\n\n"), "-c", "fmeasure")


@needs_shared
@pytest.mark.parametrize("method", ["intersect", "union", "grow-diag", "grow-diag-final", "grow-diag-final-and"])
def test_the_bytes_of_the_original(program, method):
    reference = SHARED / "moses" / "reference"
    forward, reverse = reference / "links" / "run-es-en.forward.txt", reference / "links" / "run-en-es.reverse.txt"
    done = program("atools", "--input_1", forward, "--input_2", reverse, "--command", method)
    assert done.out == (reference / "atools" / f"{method}.txt").read_text()


def test_a_late_failure_takes_back_the_output(program, capfd, tmp_path):
    first, second = written(tmp_path / "first", "0-0\n" * 9000), written(tmp_path / "second", "0-0\n" * 8999)
    with pytest.raises(InputError, match="first, line 9000: expected the end"):
        program("atools", "-i", first, "-j", second, "-c", "union")
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("-i a -c grow", "-c takes one of convert"), ("-i a -c union", "-i and -j"), ("-i a -j b -c invert", "-i alone")],
)
def test_wrong_usage(program, flags, cause):
    with pytest.raises(UsageError, match=cause):
        program("atools", *flags.split())
