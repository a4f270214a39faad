"""mkcls, snt2cooc, the converters and the merge script."""

import gzip

import pytest

from aligner.errors import InputError, UsageError
from tests.compat.giza.moses import call, rows
from tests.support import SHARED, needs_shared, written


def test_mkcls_for_other_uses_is_not_skipped(moses):
    call("mkcls", "-c5", "-n1", f"-p{moses / 'text.en'}", f"-V{moses / 'classes'}", "opt")
    entries = [line.split(b"\t") for line in (moses / "classes").read_bytes().splitlines()]
    assert [word for word, _ in entries] == sorted(set((moses / "text.en").read_bytes().split()))
    assert {int(name) for _, name in entries} == {2, 3, 4, 5, 6}
    members = (b"".join(word + b"," for word, name in entries if int(name) == number) for number in range(2, 7))
    expected = [b"0:$,", b"1:", *(b"%d:%s" % entry for entry in enumerate(members, 2))]
    assert (moses / "classes.cats").read_bytes().splitlines()[1:] == expected


def test_cooccurrences(moses, capfd):
    lines = moses.files()[2].read_text().splitlines()
    sides = zip(lines[1::3], lines[2::3], strict=True)
    pairs = {(int(s), int(t)) for source, target in sides for s in ["0", *source.split()] for t in target.split()}
    call("snt2cooc", moses / "cooc", *moses.files(), engine="classic")
    assert rows(moses / "cooc") == sorted(map(list, pairs))
    call("snt2cooc.out", *moses.files(), engine="classic")
    assert capfd.readouterr().out == (moses / "cooc").read_text()
    call("snt2cooc.out", *moses.files()[:2], moses.write("part", []), engine="classic")
    assert capfd.readouterr().out == ""


@needs_shared
def test_cooccurrences_are_the_originals(tmp_path):
    corpus = SHARED / "moses/reference/corpus"
    files = (corpus / name for name in ("en.vcb", "es.vcb", "es-en-int-train.snt"))
    call("snt2cooc", tmp_path / "cooc", *files, engine="classic")
    assert (tmp_path / "cooc").read_bytes() == gzip.decompress((corpus / "es-en.cooc.gz").read_bytes())


def test_plain_text_and_back(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d").mkdir()
    for name, text in {"d/a.txt": b"x y\tx\r\n\n", "d/b.txt": b"p\nq\n", "c": b"z\xff x", "e": b"q\xc2\xa0r\n"}.items():
        written(tmp_path / name, text)
    call("plain2snt.out", "d/a.txt", "d/b.txt", "c", "e", "-weight", 2.5, "-snt2", "back")
    assert (tmp_path / "d/a.vcb").read_bytes() == b"2 x 3\n3 y 1\n4 z\xff 1\n"
    assert (tmp_path / "d/a_b.snt").read_bytes() == b"2.5\n2 3 2 \n2 \n2.5\n\n3 \n1\n4 2 \n4 \n"
    assert "1 with an empty side (line 2)" in capfd.readouterr().err
    call("snt2plain.out", "d/b.vcb", "d/a.vcb", "back", "out", "-counts")
    assert (tmp_path / "out1.txt").read_bytes() == b"p \nq \nq\xc2\xa0r \n"
    assert (tmp_path / "out2.txt").read_bytes() == b"x y x \n\nz\xff x \n"
    assert capfd.readouterr().out == "2.5\n2.5\n1\n"


def record(number):
    header = f"# Sentence pair ({number}) source length 1 target length 1 alignment score : 1\n"
    return header + "b \nNULL ({ }) a ({ 1 }) \n"


def merge(folder, *parts):
    paths = (written(folder / f"x.part{k}", "".join(map(record, numbers))) for k, numbers in enumerate(parts))
    call("merge_alignment.py", *paths)


def test_parts_are_interleaved(tmp_path, capfd):
    merge(tmp_path, [2, 3, 11], [], [1, *range(4, 11)])
    assert capfd.readouterr().out == "".join(map(record, range(1, 12)))


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([[1], [2, 4]], "part1, line 4: expected pair 3, found pair 4; a part is missing"),
        ([[1, 2], [2]], "part1, line 1: expected pair 3, found pair 2"),
        ([[], []], "no alignment records"),
    ],
)
def test_parts_that_do_not_add_up(tmp_path, parts, message):
    with pytest.raises(InputError, match=message):
        merge(tmp_path, *parts)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("GIZA++", "no arguments; usage: GIZA"),
        ("GIZA++ -s x -o y", "no file given for -t, -c"),
        ("mkcls -c 50 -px -Vy opt", "cannot honour 50"),
        ("mkcls -c0 -px -Vy opt", "-c takes a number"),
        ("mkcls -m2 -px -Vy opt", "cannot honour -m2"),
        ("mkcls -px opt", "need a file name"),
        ("snt2cooc a b c", "wrong number"),
        ("snt2cooc.out a b c d", "wrong number"),
        ("plain2snt.out a", "expected pairs of files"),
        ("plain2snt.out a b -weight", "lacks its value"),
        ("plain2snt.out a b -weight heavy", "-weight takes a number"),
        ("snt2plain.out a b c d -e", "wrong arguments"),
    ],
)
def test_wrong_usage(tmp_path, monkeypatch, command, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UsageError, match=message):
        call(*command.split())
    assert not list(tmp_path.iterdir())
