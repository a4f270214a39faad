import sys

import pytest

import aligner
from aligner import AlignerError, InputError, UsageError
from tests.support import DATA, SAMPLE, SHARED, error_of, needs_shared, run, written

SOURCES, TARGETS = (
    [line.split() for line in (DATA / f"sample.{side}").read_text().splitlines()] for side in ("en", "es")
)
PAIRS = list(zip(SOURCES, TARGETS, strict=True))[:120]
GOLD = [line.split() for line in (DATA / "sample.gold").read_text().splitlines()]
GIVEN = 40
TYPED = [(model, types) for model in ("joint", "ibm1", "hmm") for types in ("gen", "disc", "pipeline")]


def type_of(word):
    return "PUNCT" if not word[0].isalnum() else "short" if len(word) < 4 else "lång:1"


def typed_lines(pairs=GIVEN):
    return "".join(
        " ".join(f"{link}:{type_of(words[int(link.replace('?', '-').split('-')[0])])}" for link in links) + "\n"
        for links, words in zip(GOLD[:pairs], SOURCES, strict=False)
    )


@pytest.fixture(scope="module")
def gold(tmp_path_factory):
    return written(tmp_path_factory.mktemp("gold") / "gold", typed_lines())


def type_accuracy(typed, pairs=PAIRS):
    right = [
        name == type_of(words[i])
        for links, (words, _) in zip(typed, pairs, strict=True)
        for (i, _), name in links.items()
    ]
    assert len(right) > 2 * len(pairs)
    return sum(right) / len(right)


@pytest.mark.parametrize(("model", "types"), TYPED)
def test_types_are_learned_and_saved_alike_on_any_threads(tmp_path, gold, model, types):
    trained = [aligner.train(PAIRS, model=model, gold=gold, types=types, threads=threads) for threads in (1, 3)]
    for number, one in enumerate(trained):
        one.save(tmp_path / str(number))
    assert (tmp_path / "0").read_bytes() == (tmp_path / "1").read_bytes()
    typed, loaded = list(trained[0].types_many(PAIRS)), aligner.load(tmp_path / "0")
    assert type_accuracy(typed[GIVEN:], PAIRS[GIVEN:]) > 0.7
    assert [loaded.types(*pair) for pair in PAIRS[::10]] == typed[::10]
    new = [("Quokkas like the house .", "A los cuocas les gusta la casa ."), ([], ["x"]), PAIRS[50]]
    assert list(loaded.types_many(new)) == [loaded.types(*new[0]), {}, typed[50]]


@pytest.mark.parametrize(("model", "types"), [("hmm", "pipeline"), ("ibm4", "pipeline"), ("itg", "pipeline")])
def test_the_pipeline_keeps_the_links_of_the_plain_model(gold, model, types):
    pairs = PAIRS[:50]
    typed = aligner.train(pairs, model=model, gold=gold, types=types, type_classifier="word-tag")
    assert all(links for links in typed.types_many(pairs))
    if model != "itg":  # whose first stages hold the gold links fixed
        assert list(typed.align_many(pairs)) == list(aligner.train(pairs, model=model).align_many(pairs))


@pytest.mark.parametrize("model", ["joint", "hmm", "diagonal"])
def test_a_convention_is_learned(tmp_path, model):
    """These annotators link `de` with the next word's counterpart, which no unsupervised model does."""
    pairs = [
        ([f"s{(k * step) % 23}" for step in (1, 3, 7)], [f"t{(k * step) % 23}" for step in (1, 3, 7)])
        for k in range(1, 23)
    ]
    pairs = [(source, [*target[: k % 3], "de", *target[k % 3 :]]) for k, (source, target) in enumerate(pairs * 9)]
    links = [sorted([(k % 3, k % 3), *((i, i + (i >= k % 3)) for i in range(3))]) for k in range(len(pairs))]
    gold = written(tmp_path / "gold", "".join(" ".join(f"{i}-{j}" for i, j in pair) + "\n" for pair in links[:100]))
    assert list(aligner.train(pairs, model=model, gold=gold).align_many(pairs[100:])) == links[100:]


@pytest.mark.parametrize("lines", ["0-0:A\n", "\n\n0-0:A 1-1:B 2?2\n", "0-0:A\n" * 9 + "0-0\n" * 3])
@pytest.mark.parametrize(("model", "types"), [("joint", "gen"), ("hmm", "gen"), ("ibm1", "disc")])
def test_very_little_gold_is_enough(tmp_path, model, types, lines):
    trained = aligner.train(PAIRS[:30], model=model, gold=written(tmp_path / "gold", lines), types=types)
    assert {"A"} <= {name for links in trained.types_many(PAIRS[:30]) for name in links.values()} <= {"A", "B"}


@pytest.mark.parametrize(
    ("options", "lines", "error", "message"),
    [
        ({}, "0-0\n0-99\n", InputError, "gold, line 2: link 0-99 is outside its pair"),
        ({}, "0-0\n" * 4, InputError, "gold, line 4: expected the end"),
        ({}, "0?0\n", InputError, "no sure links"),
        ({"max_length": 9}, "0-0\n", InputError, "every pair with sure links is skipped"),
        (
            {"types": "gen"},
            "\n0?0:A 1-2\n",
            InputError,
            "gold, line 2: expected a typed link such as 3-4:SEM, found 1-2",
        ),
        ({"types": "gen"}, None, UsageError, "--types needs --gold"),
        ({"types": "general"}, "0-0:A\n", UsageError, "unknown --types"),
        ({"types": "gen", "model": "ibm4"}, "0-0:A\n", UsageError, "the model ibm4 takes --types pipeline"),
        ({"types": "gen", "back_off": True}, "0-0:A\n", UsageError, "--back-off needs"),
        ({"types": "disc", "type_classifier": "tag"}, "0-0:A\n", UsageError, "needs --types pipeline"),
        *(
            ({"model": model}, "0-0\n", UsageError, f"the model {model} cannot learn links from --gold")
            for model in ("ibm3", "ibm4", "ibm5", "shmm", "hmt", "itg", "litg")
        ),
    ],
)
def test_what_cannot_be_learned_is_refused(tmp_path, options, lines, error, message):
    with pytest.raises(error, match=message):
        aligner.train([*PAIRS[:2], ("a", "b")], gold=lines and written(tmp_path / "gold", lines), **options)


def test_only_logistic_regression_needs_scikit_learn(tmp_path, gold, monkeypatch):
    aligner.train(PAIRS, gold=gold, types="disc").save(tmp_path / "model")
    for name in [name for name in sys.modules if name.startswith(("sklearn", "scipy"))]:
        monkeypatch.setitem(sys.modules, name, None)
    assert aligner.load(tmp_path / "model").types(*PAIRS[0])
    assert aligner.train(PAIRS, gold=gold).align(*PAIRS[0])
    assert aligner.train(PAIRS, gold=gold, types="gen").types(*PAIRS[0])
    with pytest.raises(AlignerError, match=r"\[classifiers\].*scikit-learn"):
        aligner.train(iter(pytest.fail, None), gold=gold, types="pipeline")


def test_back_off_prefers_the_annotated_pairs_table(tmp_path):
    pairs = [("a b", "x y"), ("a", "x"), ("b", "y")] + [("a", "y"), ("b", "x"), ("c", "z")] * 30
    options = {
        "model": "ibm1",
        "gold": written(tmp_path / "gold", "0-0:A\n" * 3),
        "types": "pipeline",
        "type_classifier": "word",
    }
    assert aligner.train(pairs, **options).align("a b c", "x y z") == [(0, 1), (1, 0), (2, 2)]
    assert aligner.train(pairs, **options, back_off=True).align("a b c", "x y z") == [(0, 0), (1, 1), (2, 2)]


def test_typed_links_pass_through_every_command(tmp_path, gold):
    links, forward, reverse, model = (tmp_path / name for name in ("links", "forward", "reverse", "model"))
    options = ["--model", "hmm", "--gold", gold, "--types", "gen", "--forward", forward, "--reverse", reverse]
    run("align", *SAMPLE, *options, "-o", links, "--save", model)
    assert all(b":" in link for link in links.read_bytes().split())
    assert run("symmetrize", forward, reverse).stdout == links.read_bytes()
    plain = b"".join(
        b" ".join(link.split(b":")[0] for link in line.split()) + b"\n" for line in links.read_bytes().splitlines()
    )
    assert run("classify", *SAMPLE, "-a", "-", "--load", model, stdin=plain).stdout == links.read_bytes()
    untyped = written(tmp_path / "plain", plain)
    curves = ["curves", "--gold", gold, "--name", "system"]
    assert run(*curves, links).stdout == run(*curves, untyped).stdout
    for name, path in ("typed", links), ("untyped", untyped):
        run("lexicon", *SAMPLE, "-a", path, "-o", tmp_path / name)
    assert (tmp_path / "typed.e2f").read_bytes() == (tmp_path / "untyped.e2f").read_bytes()
    for command in ["extract-rules", "--kind", "phrase", "-o", "-"], ["check"]:
        assert run(*command, *SAMPLE, "-a", links).stdout == run(*command, *SAMPLE, "-a", "-", stdin=plain).stdout
    assert "types: gen\ntype names: " in run("info", model).stdout.decode()


def test_count_classifiers_with_factors(tmp_path):
    text = "a|N b|V ||| x|N y|V\n" * 2 + "c|N b|V ||| z|N y|V\n" + "d|V ||| w|V\n" * 2 + "c|N e|N f|A ||| z|N v|N u|A\n"
    corpus = ["-i", written(tmp_path / "text", text), "--tag-factor", "1"]
    gold = written(tmp_path / "gold", "0-0:NOUN 1-1:VERB\n" * 2 + "0-0:ODD 1-1:VERB\n")

    def last_types(classifier):
        options = ["-a", "-", "--gold", gold, "--type-classifier", classifier]
        return run("classify", *corpus, *options, stdin=b"\n" * 5 + b"0-0 1?1:OLD 2-2\n").stdout.splitlines()[-1]

    assert last_types("word") == b"0-0:ODD 1?1:VERB 2-2:VERB"
    assert last_types("tag") == b"0-0:NOUN 1?1:NOUN 2-2:VERB"
    assert last_types("word-tag") == b"0-0:ODD 1?1:NOUN 2-2:VERB"
    validation = ["classify", *corpus, "--gold", gold, "--type-classifier", "tag", "--cross-validate"]
    assert run(*validation, 3).stdout == b"type accuracy: 83.33\n"
    assert "cannot divide 3 annotated pairs into 4 folds" in error_of(*validation, 4)


@needs_shared
def test_gold_lowers_the_error_on_other_pairs(tmp_path):
    folder = SHARED / "data" / "xlwa-es"
    files, lines = aligner.Files(folder / "src", folder / "tgt"), (folder / "gold").read_text().splitlines(True)
    given, rest = written(tmp_path / "given", "".join(lines[:200])), written(tmp_path / "rest", "".join(lines[200:]))
    plain, supervised = (
        aligner.evaluate(list(aligner.train(files, gold=gold).align_many(files))[200:], rest).aer
        for gold in (None, given)
    )
    assert supervised < 0.88 * plain


@needs_shared
def test_tuning_does_not_spoil_new_text(tmp_path):
    """Tuned only on pairs that the model has trained on, NULL would take too many words of other pairs."""
    folder = SHARED / "data" / "xlwa-es"
    sources, targets, lines = ((folder / name).read_text().splitlines()[:350] for name in ("src", "tgt", "gold"))
    pairs = list(zip(sources, targets, strict=True))
    given = written(tmp_path / "given", "".join(line.replace(" ", ":A ") + ":A\n" for line in lines[:200]))
    rest = written(tmp_path / "rest", "\n".join(lines[200:]))
    models = (aligner.train(pairs[:200], model="hmm", **options) for options in ({}, {"gold": given, "types": "gen"}))
    plain, typed = (aligner.evaluate(model.align_many(pairs[200:], method="srctotgt"), rest).aer for model in models)
    assert typed < plain + 0.01
