import numpy as np

from tests.support import DATA, SAMPLE, run


def table(output):
    return np.array([line.split(b"\t") for line in output.splitlines()], float)


def test_a_score_depends_on_the_pair_and_the_model_only(trained):
    lines = run("score", *SAMPLE, "--load", trained.model, "--threads", 2).stdout.splitlines()
    text = b"".join([b"\n", b"Never seen ||| Nunca vistas\n", *trained.lines[::-3]])
    loaded = run("score", "-i", "-", "--load", trained.model, "--threads", 1, stdin=text).stdout.splitlines()
    assert loaded[0] == b"-99.0000\t-99.0000\t-99.0000\t0.000\t0.000"
    assert loaded[2:] == lines[::-3]


def test_unseen_translations_mismatches_and_copies_are_told_apart(trained, tmp_path):
    run("train", "-i", "-", "-o", tmp_path / "model", stdin=b"".join(trained.lines[60:]))
    pairs = sorted((line.strip().split(b" ||| ") for line in trained.lines[:60]), key=lambda pair: len(pair[1].split()))
    sources, targets = zip(*pairs, strict=True)
    opposites = targets + targets[1:] + targets[:1] + sources
    text = b"".join(b"%s ||| %s\n" % pair for pair in zip(sources * 3, opposites, strict=True))
    scores = table(run("score", "-i", "-", "--load", tmp_path / "model", stdin=text).stdout)
    true, mismatched, copied = np.split(scores, 3)
    assert (true[:, :1] > mismatched[:, 0]).mean() > 0.9
    assert true[:, 4].max() < copied[:, 4].min() == 1


def test_pairs_that_were_trained_on_are_not_flattered():
    lines = [(DATA / name).read_text("utf-8").splitlines() for name in ("sample.en", "sample.es")]
    pairs = [*zip(*lines, strict=True)]
    pairs += [
        ("Volcanoes erupt violently near coastal villages .", "Compré zanahorias baratas durante aquel invierno ."),
        ("Our printer needs fresh toner .", "Aquellos abogados bailan tango ."),
        ("The orchestra rehearsed yesterday .", "orquesta " * 200),
        ("My sister lives here .", "Mi hermana " * 50),
    ]
    text = "".join(f"{source}\t{target}\n" for source, target in pairs).encode()
    scores = table(run("score", "-i", "-", stdin=text).stdout)[:, 0]
    assert (scores[-4:] <= 0).all() and (scores[:-4] > 0).mean() > 0.95


def test_a_model_that_cannot_leave_a_pair_out_says_so():
    assert "has learned these pairs" in run("score", *SAMPLE, "--model", "ibm1").stderr
