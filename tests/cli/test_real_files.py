import gzip
import lzma
import random
import re
import unicodedata

import pytest

from tests.support import SAMPLE, error_of, run, written

C_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def test_training_on_a_messy_file_gives_the_links_of_the_clean_one(trained, tmp_path):
    text = unicodedata.normalize("NFD", trained.text.decode()).replace(" ", " \t ").replace("\n", " \r\n").rstrip()
    output = tmp_path / "enlaces año.xz"
    run("align", "-i", "-", "-o", output, stdin=gzip.compress(text.encode("utf-16")), env=C_LOCALE)
    assert lzma.decompress(output.read_bytes()) == trained.links


def test_a_code_page_with_its_option(trained):
    text = trained.text.decode().encode("cp1252")
    assert run("align", "-i", "-", "--load", trained.model, "--encoding", "cp1252", stdin=text).stdout == trained.links


@pytest.mark.parametrize("is_loaded", [False, True])
def test_awkward_pairs_keep_their_lines(trained, is_loaded):
    skipped = [b"\n", b"words |||\n", b"||| words\n", b"a " * 50_000 + b"||| b\n"]
    odd = [b"\0 a\x0cb \x1b[0m ||| \xe2\x80\xa8 \xc2\x85 \xff\n", b"x" * 1_000_000 + b" ||| y\n"]
    text = b"".join([*skipped, *odd, *trained.lines])
    done = run("align", "-i", "-", *["--load", trained.model] * is_loaded, stdin=text)
    lines = done.stdout.splitlines(keepends=True)
    assert (len(lines), lines[:4]) == (420, [b"\n"] * 4)
    assert b"".join(lines[6:]) == trained.links if is_loaded else all(map(bytes.strip, lines[6:]))
    assert "4 skipped: 3 with an empty side (lines 1, 2, 3); 1 over --max-length 2000 (line 4)" in done.stderr


def test_a_binary_file_stops_the_run(trained):
    assert "looks like binary data" in error_of("align", "-i", "-", stdin=random.Random(0).randbytes(10_000))
    assert "this is a saved model" in error_of("align", "-i", trained.model)


def test_late_bad_data_leaves_the_old_output(trained, tmp_path):
    output = written(tmp_path / "links", "old")
    text = b"a ||| b\n" * 10_000 + b"c\n"
    assert "line 10001" in error_of("align", "-i", "-", "--load", trained.model, "-o", output, stdin=text)
    assert (list(tmp_path.iterdir()), output.read_text()) == ([output], "old")


def test_factored_text_gives_the_links_of_its_words(trained):
    text = re.sub(rb"[^ \n|]+", rb"TAG|\g<0>", trained.text)
    assert run("align", "-i", "-", "--factor", "1", "--tag-factor", "0,none", stdin=text).stdout == trained.links


def _in_pieces(sentence):
    """BPE text, and the positions of each word's pieces."""
    pieces, positions = [], []
    for word in sentence.split():
        parts = re.findall(".{1,3}", word)
        positions.append(range(len(pieces), len(pieces) + len(parts)))
        pieces += [f"{part}@@" for part in parts[:-1]] + parts[-1:]
    return " ".join(pieces), positions


def test_subword_links_are_the_word_links_spread_over_pieces(trained, tmp_path):
    pairs = [[_in_pieces(side) for side in line.decode().split("|||")] for line in trained.lines]
    text = "".join(f"{source[0]} ||| {target[0]}\n" for source, target in pairs).encode()
    names = ["output", "forward", "reverse"]
    run("align", *SAMPLE, "--load", trained.model, *(f"--{name}={name}.words" for name in names), cwd=tmp_path)
    run("align", "-i-", "--subwords=bpe", *(f"--{name}={name}.pieces" for name in names), stdin=text, cwd=tmp_path)
    for name in names:
        words, pieces = ((tmp_path / f"{name}.{kind}").read_text().splitlines() for kind in ("words", "pieces"))
        for ((_, source), (_, target)), word_links, piece_links in zip(pairs, words, pieces, strict=True):
            links = [map(int, link.split("-")) for link in word_links.split()]
            assert piece_links.split() == [f"{a}-{b}" for i, j in links for a in source[i] for b in target[j]]
