import math
import os
import shutil
from collections import Counter, defaultdict
from itertools import groupby

import pytest

import aligner
from aligner.errors import InputError, UsageError
from tests.compat.callers import agreement, joined, links_in, sample
from tests.support import written


@pytest.fixture
def corpus(tmp_path):
    return joined(tmp_path / "corpus", *sample())


def logged(log):
    """As force_align.py reads a log."""
    lines = log.splitlines()
    tension, ratio = (
        [line.split()[-1] for line in lines if words in line][-1]
        for words in ("final tension", "expected target length")
    )
    return ["-T", tension, "-m", ratio]


def table_in(path):
    """As Sockeye reads a table."""
    rows = (line.split("\t") for line in path.read_text("utf-8").split("\n")[:-1])
    return [(source, target, math.exp(float(log))) for source, target, log in rows]


def test_fairseq_and_opustrainer_get_the_default_models_links_from_one_training(program, corpus, tmp_path):
    forward = program("fast_align", "-i", corpus, "-d", "-o", "-v")
    assert [path.name for path in tmp_path.glob("corpus*")] == ["corpus"]
    reverse = program("fast_align", "-vodr", f"-i{corpus}")
    assert "joint model" in forward.err and "reusing the model" in reverse.err and os.listdir(tmp_path) == ["corpus"]
    for side, done in (1, forward), (0, reverse):
        for links in links_in(done.out):
            assert [link[side] for link in links] == sorted({link[side] for link in links})
    files = written(tmp_path / "f", forward.out), written(tmp_path / "r", reverse.out)
    both = program("atools", "-i", files[0], "-j", files[1], "-c", "grow-diag-final-and")
    own = aligner.train(aligner.Files(corpus)).align_many(aligner.Files(corpus))
    assert agreement(links_in(both.out), list(own)) > 0.97
    alone = program("fast_align", "--input", corpus, "--favor", "--optimize_tension", "--var", "--reverse", "-I5")
    assert alone.out == reverse.out and "reusing" not in alone.err


def test_a_model_of_other_text_is_not_reused(program, corpus):
    program("fast_align", "-i", corpus, "-dov")
    joined(corpus, *sample(1, 61))
    assert "reusing" not in program("fast_align", "-i", corpus, "-dovr").err


@pytest.mark.parametrize("engine", ["joint", "classic"])
@pytest.mark.parametrize("direction", [[], ["-r"]])
def test_forced_alignment_repeats_the_training_run(program, corpus, tmp_path, engine, direction):
    table = tmp_path / "table"
    trained = program("fast_align", "-i", corpus, "-dovs", "-p", table, *direction, engine=engine)
    forced = program("fast_align", "-i", corpus, "-d", *logged(trained.err), "-f", table, *direction, engine=engine)
    pairs = corpus.read_text("utf-8").splitlines()
    assert forced.out.splitlines() == [f"{a} ||| {b}" for a, b in zip(pairs, trained.out.splitlines(), strict=True)]
    assert "TOTAL LOG PROB -" in forced.err


def test_a_table_serves_without_its_model_and_says_so(program, corpus, tmp_path):
    table = tmp_path / "table"
    trained = links_in(program("fast_align", "-i", corpus, "-dov", "-p", table).out)
    (tmp_path / "link").symlink_to(table)
    assert "joint model" in program("fast_align", "-i", corpus, "-d", "-f", tmp_path / "link").err
    changed = program("fast_align", "-i", corpus, "-T", 9, "-f", table)
    assert "warning: using the diagonal model, since the flags differ from those of training (-T)" in changed.err
    moved = program("fast_align", "-i", corpus, "-d", "-f", shutil.copy(table, tmp_path / "moved"))
    assert "the table alone" in moved.err
    assert agreement(links_in("\n".join(line.split("|||")[2] for line in moved.out.splitlines())), trained) > 0.85
    written(table, table.read_bytes() + b"new\tword\t0\n")
    assert "table has changed" in program("fast_align", "-i", corpus, "-d", "-f", table).err


@pytest.mark.parametrize("engine", ["joint", "classic"])
def test_sockeye_and_silnlp_get_distributions_over_words_as_they_are_spelled(program, tmp_path, engine):
    source, target = sample()
    corpus = joined(tmp_path / "corpus", [*source, *["Madrid sleeps"] * 3], [*target, *["MADRID duerme"] * 3])
    program("fast_align", "-i", corpus, "-v", "-d", "-o", "-p", tmp_path / "all", "-t", -1000000, engine=engine)
    rows = [(word, list(row)) for word, row in groupby(table_in(tmp_path / "all"), lambda entry: entry[0])]
    assert len(dict(rows)) == len(rows) and "<eps>" in dict(rows)
    assert max(dict(rows)["Madrid"], key=lambda entry: entry[2])[1] == "MADRID"
    sums = [sum(entry[2] for entry in row) for _, row in rows]
    assert max(sums) < 1.001 and (engine == "classic" or min(sums) > 0.999)
    program("fast_align", "-i", corpus, "-p", tmp_path / "few", "-dov", "-t", -2.5, engine=engine)
    best = {word: max(entry[2] for entry in row) for word, row in rows}
    assert table_in(tmp_path / "few") == [e for _, row in rows for e in row if e[2] >= best[e[0]] ** 2.5]


def prior(given, generated, j, tension=None, null=0.08):
    """Of NULL and of each given word, by Dyer et al. (2013)."""
    if tension is None:
        return [bool(null) / (given + bool(null))] + [1 / (given + bool(null))] * given
    weights = [math.exp(-tension * abs((i + 1) / given - (j + 1) / generated)) for i in range(given)]
    return [null] + [(1 - null) * weight / sum(weights) for weight in weights]


POSITIONS = [
    ([], {}),
    (["-N"], {"null": 0}),
    (["-d"], {"tension": 4}),
    (["-T7", "-q.3"], {"tension": 7, "null": 0.3}),
    (["-dN"], {"tension": 4, "null": 0}),
]


@pytest.mark.parametrize(("flags", "positions"), POSITIONS)
@pytest.mark.parametrize("order", [1, -1])
def test_forced_alignment_by_hand_from_a_table_of_the_original(program, tmp_path, flags, positions, order):
    table = {
        ("<eps>", "z"): 0.7,
        ("a", "x"): 0.6,
        ("a", "y"): 0.3,
        ("b", "y"): 0.5,
        ("<eps>", "x"): 0.1,
        ("c", "x"): 0.2,
    }
    path = written(tmp_path / "table", "".join(f"{e}\t{f}\t{math.log(p)}\n" for (e, f), p in table.items()))
    given, generated = ["c", "a", "new", "b"], ["x", "z", "y", "x"]
    mean, links = 0.05 + 1.2 * 4, []
    score = math.log(mean**4 * math.exp(-mean) / math.factorial(4))
    for j, word in enumerate(generated):
        odds = [
            p * table.get((e, word), 1e-9) for e, p in zip(["<eps>", *given], prior(4, 4, j, **positions), strict=True)
        ]
        score += math.log(sum(odds))
        if best := odds.index(max(odds)):
            links.append((best - 1, j)[::order])
    corpus = written(tmp_path / "corpus", " ||| ".join(map(" ".join, (given, generated)[::order])))
    done = program("fast_align", "-i", corpus, "-f", path, "-m", 1.2, *flags, *["-r"] * (order < 0))
    *text, found, number = done.out.split(" ||| ")
    assert " ||| ".join(text) == corpus.read_text() and links_in(found) == [links]
    assert float(number) == pytest.approx(score, rel=1e-5)


@pytest.mark.parametrize(("flags", "positions"), POSITIONS)
def test_one_iteration_by_hand(program, tmp_path, flags, positions):
    pairs = [("a b c", "x y"), ("b a", "y z x"), ("c", "z")]
    counts = defaultdict(Counter)
    for given, generated in (map(str.split, pair) for pair in pairs):
        for j, word in enumerate(generated):
            for e, p in zip(["<eps>", *given], prior(len(given), len(generated), j, **positions), strict=True):
                counts[e][word] += p
    corpus, table = joined(tmp_path / "corpus", *zip(*pairs, strict=True)), tmp_path / "table"
    done = program("fast_align", "-i", corpus, "-I", 2, "-p", table, "-t", -1000, *flags)
    expected = {(e, f): count / row.total() for e, row in counts.items() for f, count in row.items() if count}
    assert {(e, f): p for e, f, p in table_in(table)} == pytest.approx(expected, rel=1e-4)
    assert "using the diagonal model, since the flags differ" in done.err and "no -v" in done.err
    assert float(logged(done.err)[3]) == pytest.approx((2 / 3 + 3 / 2 + 1) / 3, rel=1e-5)


def test_every_flag_of_the_estimation_changes_the_table(program, corpus, tmp_path):
    tables = set()
    for flags in ([], ["-v"], ["-va.5"], ["-I3"], ["-d"], ["-do"], ["-doT2"], ["-dov"]):
        program("fast_align", "-i", corpus, "-p", tmp_path / "table", *flags, engine="classic")
        tables.add((tmp_path / "table").read_bytes())
    assert len(tables) == 8


@pytest.mark.parametrize("engine", ["joint", "classic"])
def test_pairs_that_cannot_be_aligned_keep_their_lines(program, corpus, tmp_path, engine):
    written(corpus, f"a |||\n\n||| b\n{'a ' * 2001}||| b\n".encode() + corpus.read_bytes())
    trained = program("fast_align", "-i", corpus, "-dov", "-p", tmp_path / "table", engine=engine)
    assert trained.out.startswith("\n\n\n\n0-") and trained.out.count("\n") == 64
    assert "nan" not in trained.err and "4 skipped: 3 with an empty side (lines 1, 2, 3)" in trained.err
    forced = program("fast_align", "-i", corpus, "-d", "-f", tmp_path / "table").out.splitlines()
    assert forced[:3] == ["a ||| ||| ||| -1e+09", "||| ||| ||| -1e+09", "||| b ||| ||| -1e+09"]
    assert program("fast_align", "-i", written(corpus, "a |||\n\n"), "-dov", engine=engine).out == "\n\n"


@pytest.mark.parametrize(
    ("text", "cause"), [(None, "No such file"), ("a ||| b\nc d\n", "line 2: no separator"), ("", "nothing to train on")]
)
def test_a_failed_run_leaves_no_table_even_of_an_earlier_run(program, capfd, tmp_path, text, cause):
    stale = written(tmp_path / "table", "old"), written(tmp_path / "table.aligner-model", "old")
    corpus = tmp_path / "corpus" if text is None else written(tmp_path / "corpus", text)
    with pytest.raises(InputError, match=cause):
        program("fast_align", "-i", corpus, "-dov", "-p", stale[0])
    assert not capfd.readouterr().out and set(tmp_path.iterdir()) <= {corpus}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-c table", "option -c not recognized"),
        ("-I 0", "-I takes a number from 1"),
        ("-I 2.5", "-I takes a whole number"),
        ("-q nan", "-q takes a number from 0 to 0.99, not 'nan'"),
        ("-T", "option -T requires argument"),
        ("links", "'links' belongs to no option"),
        ("-f a -p b", "-p does not go with -f"),
        ("-p {}", "is also an input"),
    ],
)
def test_wrong_flags_are_refused_by_name(program, corpus, flags, cause):
    with pytest.raises(UsageError, match=cause):
        program("fast_align", "-i", corpus, *flags.format(corpus).split())
    assert corpus.stat().st_size


@pytest.mark.parametrize(
    ("table", "cause"),
    [("a b -1\na b\n", "line 2: expected 'source"), ("\na b 0.5\n", "line 2: expected the log"), ("", "is empty")],
)
def test_what_is_no_table_is_refused(program, corpus, tmp_path, table, cause):
    with pytest.raises(InputError, match=cause):
        program("fast_align", "-i", corpus, "-f", written(tmp_path / "table", table))
