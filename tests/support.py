"""What tests share: the command line as a user runs it, the sample, and small chunks."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.corpus import build_corpus
from aligner.corpus.numbering import Preparation
from tests.forked import run_forked

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "data"
FIXTURES = ROOT / "tests" / "fixtures"
# Beside the project, or beside the one in whose build/ this is a copy.
_PROJECT = next((folder.parent for folder in ROOT.parents[:2] if folder.name == "build"), ROOT)
SHARED = _PROJECT.parent / "shared"
SAMPLE = ["-s", DATA / "sample.en", "-t", DATA / "sample.es"]
SAMPLE_TREES = ["-s", DATA / "sample.en.conllu", "-t", DATA / "sample.es.conllu"]
ALIGNER = [sys.executable, "-m", "aligner"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data in ../shared is absent")


def run(*arguments, stdin=b"", status=0, env=None, cwd=None):
    """Run the command line and require its exit status. `stdout` is bytes and `stderr` is text.

    With `env`, even an empty one, it runs in a new interpreter.
    """
    words = list(map(str, arguments))
    if env is None:
        done = run_forked(words, stdin, cwd)
    else:
        done = subprocess.run([*ALIGNER, *words], input=stdin, capture_output=True, env=os.environ | env, cwd=cwd)
    done.stderr = done.stderr.decode(errors="replace")
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def error_of(*arguments, status=1, **options):
    """The one line that a failing command prints."""
    (line,) = run(*arguments, status=status, **options).stderr.splitlines()
    return line


def text_chunk(*pairs):
    """A chunk from lines 'source ||| target'."""
    sides = zip(*(pair.split("|||") for pair in pairs), strict=True)
    return Chunk(*(Side.of([sentence.split() for sentence in side]) for side in sides))


def corpus_of(*pairs, fold_case=True):
    return build_corpus([text_chunk(*pairs)], Preparation(fold_case))


def written(path, content):
    """`path`, with this text or these bytes in it."""
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
