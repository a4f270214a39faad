"""What the tests of the stand-ins share: calls within this process, and the sample as a caller has it."""

from aligner.compat.programs import run as run_program
from tests.support import DATA, written


def sample(start=0, stop=60):
    """The two sides, as lists of lines."""
    return [(DATA / f"sample.{name}").read_text("utf-8").splitlines()[start:stop] for name in ("en", "es")]


def joined(path, source, target):
    return written(path, "".join(f"{left} ||| {right}\n" for left, right in zip(source, target, strict=True)))


def call(program, *arguments, engine="joint"):
    run_program(program, engine, list(map(str, arguments)))


def links_in(text):
    return [[tuple(map(int, link.split("-"))) for link in line.split()] for line in text.splitlines()]


def agreement(first, second):
    """The F1 of two alignments."""
    shared = sum(len(set(one) & set(other)) for one, other in zip(first, second, strict=True))
    return 2 * shared / sum(map(len, [*first, *second]))
