"""mkcls, whose values are glued to its flags."""

from aligner.compat.giza import MOSES_CLASSES, MOSES_RUNS
from aligner.compat.programs import Call
from aligner.errors import InputError, UsageError
from aligner.formats.input import read_bytes
from aligner.formats.output import Outputs

_MOST = {"c": 5000, "n": 1000}


def _number(settings: dict[str, str], letter: str) -> int:
    text = settings[letter]
    if not (text.isascii() and text.isdigit() and 1 <= int(text[:9]) <= _MOST[letter]):
        raise UsageError(f"-{letter} takes a number from 1 to {_MOST[letter]}, with no space before it")
    return int(text)


def _settings(call: Call) -> dict[str, str]:
    settings = {"c": "100", "n": "1", "p": "train", "V": ""}
    for argument in call.arguments:
        letter = argument[1:2] if argument.startswith("-") else None
        if letter in settings:
            settings[letter] = argument[2:]
        elif letter == "r":
            call.reporter.warn(f"{argument} has no effect: the classes are the same on every run")
        elif letter != "v" and argument != "opt":
            raise call.mistake(f"cannot honour {argument}")
    if not settings["p"] or not settings["V"]:
        raise call.mistake("-p and -V each need a file name, with no space before it")
    return settings


def main(call: Call) -> None:
    settings = _settings(call)
    count, runs, text, path = _number(settings, "c"), _number(settings, "n"), settings["p"], settings["V"]
    is_for_moses = (count, runs) == (MOSES_CLASSES, MOSES_RUNS) and path.endswith(".vcb.classes")
    with Outputs([text]) as outputs:
        classes, categories = outputs.open(path), outputs.open(f"{path}.cats")
        if call.engine == "joint" and is_for_moses:
            next(read_bytes(text), None)  # so that a missing text is reported now
            call.reporter.note(f"leaving {path} empty: the joint model needs no classes, and the others make them")
            return

        from aligner.compat.giza.formats.classes import format_categories, format_classes
        from aligner.compat.giza.word_classes import make_classes, read_sentences

        memberships = make_classes(read_sentences(text, call.reporter), count, runs)
        if not memberships:
            raise InputError(f"{text}: no words to put into classes")
        classes.write(format_classes(memberships))
        categories.write(format_categories(memberships, count))
    call.reporter.summary(f"{len(memberships):,} words in {count:,} classes")
