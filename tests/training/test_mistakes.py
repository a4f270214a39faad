"""Each likely mistake gets one warning, and sound input gets none."""

import re
from itertools import islice

import pytest

import aligner
from aligner.corpus.vocabulary import WordCounter
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.training.text_check import preprocessing_warnings
from tests.support import DATA, SAMPLE, SHARED, error_of, needs_shared, run, written

ENGLISH, SPANISH = ((DATA / name).read_text("utf-8").splitlines() for name in ("sample.en", "sample.es"))
PAIRS = list(zip(ENGLISH, SPANISH, strict=True))
SWAPPED = [(target, source) for source, target in PAIRS]
GOLD = [
    [(int(i), int(j)) for i, j in re.findall(r"(\d+)-(\d+)", line)]
    for line in (DATA / "sample.gold").read_text().splitlines()
]
QUICK = {"model": "ibm1", "fold_case": True, "threads": 1}


@pytest.fixture(scope="module")
def model():
    return aligner.train(PAIRS[100:], **QUICK)


@pytest.fixture
def warnings(caplog):
    def taken():
        messages = [record.message for record in caplog.records if record.levelname == "WARNING"]
        caplog.clear()
        return messages

    return taken


def changed(pattern, replacement):
    return [tuple(re.sub(pattern, replacement, side) for side in pair) for pair in PAIRS]


def model_bytes(model):
    return model.__getstate__()["file"]


UNPREPARED = {
    "raw": (changed(r" ([.,?!])", r"\1"), "both sides look untokenised.*--tokenize$"),
    "unsegmented": ([("猫が庭で静かに寝ています", "a cat sleeps")], "the source looks untokenised.*--tokenize$"),
    "thai": ([("a cat sleeps", "แมวนอนหลับอยู่ในสวนหลังบ้านของเรา")], "the target looks untokenised"),
    "bpe": (changed(r"(\w{6})(?=\w)", r"\1@@ "), "--subwords bpe$"),
    "marks before": (changed(r"(\S{1,4})(\S*)", r"▁\1 \2"), "--subwords sentencepiece$"),
    "marks after": (changed(r"(\S*?)(\S{1,4})( |$)", r"\1 \2▁ "), "--subwords sentencepiece$"),
    "wordpiece": (changed(r"(\w{5})(?=\w)", r"\1 ##"), "join each ##piece"),
}


@pytest.mark.parametrize("name", UNPREPARED)
def test_text_that_is_not_in_words(model, warnings, name):
    pairs, expected = UNPREPARED[name]
    own_model = aligner.train(pairs, **QUICK)
    (in_training,) = warnings()
    list(model.score_many(pairs))
    (with_a_saved_model,) = warnings()
    assert re.search(expected, in_training) and re.search(expected, with_a_saved_model)
    list(own_model.align_many(pairs))
    assert ["train the model again" in message for message in warnings()] == [True]


@pytest.mark.parametrize("pairs", [PAIRS, changed(" ", " ▁ "), changed("^", "&quot; Mr. &apos;s U.S. @@ ## ")])
def test_tokenised_text_gets_no_warning(warnings, pairs):
    list(aligner.train(pairs, **QUICK).align_many(pairs))
    assert warnings() == []


def test_raw_text_gets_no_warning_when_it_is_tokenised_on_reading(model, warnings, tmp_path):
    pytest.importorskip("icu4py")
    pairs = UNPREPARED["raw"][0]
    model.save(tmp_path / "model")
    for tokenising in aligner.train(pairs, tokenize=True, **QUICK), aligner.load(tmp_path / "model", tokenize=True):
        list(tokenising.align_many(pairs))
    assert warnings() == []


def test_unseen_pairs_get_no_warning_even_one_at_a_time(model, warnings):
    for pairs in PAIRS[:100], *([pair] for pair in PAIRS[:100]):
        list(model.align_many(pairs))
    assert warnings() == []


@pytest.mark.parametrize("size", [1, 400])
def test_swapped_sides(model, warnings, size):
    list(model.align_many(SWAPPED[:size]))
    assert [message.split(":")[0] for message in warnings()] == ["the sides look swapped"]


def test_calls_for_single_pairs_share_one_warning(model, warnings):
    for pair in SWAPPED[:150]:
        model.align(*pair)
    assert len(warnings()) == 1


def test_words_that_the_model_lacks(model, warnings):
    list(model.align_many((source, target[::-1]) for source, target in PAIRS))
    (message,) = warnings()
    assert re.match(r"the model lacks \d\d% of the target's words;", message)


def test_going_on_from_a_model_of_the_other_direction(tmp_path, warnings):
    aligner.train(PAIRS[:60], threads=1).save(tmp_path / "model")
    for pairs, count in (PAIRS, 0), (SWAPPED, 1):
        aligner.train(pairs[60:80], continue_from=tmp_path / "model", threads=1)
        assert ["swapped" in message for message in warnings()] == [True] * count


def test_the_command_line_warns_once_even_when_quiet(model, tmp_path):
    model.save(tmp_path / "model")
    done = run("score", "-s", DATA / "sample.es", "-t", DATA / "sample.en", "--load", tmp_path / "model", "-q")
    assert (done.stderr.count("\n"), done.stderr.count("swapped")) == (1, 1)
    options = "-i", "-", "--model", "ibm1", "-q", "--subwords", "sentencepiece"
    done = run("align", *options, stdin="▁猫が 庭で 静かに 寝て います ||| ▁a ▁cat\n".encode())
    assert done.stderr.endswith("leave out --subwords to align the subwords\n")


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ("House casa\nred car\tcoche rojo\nzebu cebú\n", None),
        ("casa house\ncoche rojo\tred car\nno no\n", "used: 1 of 3, but 3 would fit the corpus if reversed"),
        ("house Haus\n", "used: 0 of 1; the rest have words that the corpus lacks"),
        ("house casa\n" + "house Haus\n" * 99, "used: 1 of 100; "),
    ],
    ids=["sound", "reversed", "unused", "hardly used"],
)
def test_a_dictionary(tmp_path, caplog, warnings, entries, expected):
    with caplog.at_level("INFO", "aligner"):
        aligner.train(PAIRS, dictionary=written(tmp_path / "dictionary", entries), **QUICK)
    assert (expected or "used: 2 of 3") in caplog.text
    assert len(warnings()) == bool(expected)


CONVENTIONS = {
    "--one-based": ({"one_based": True}, lambda i, j: (i + 1, j + 1)),
    "--reverse-gold": ({"reverse_gold": True}, lambda i, j: (j, i)),
    "--one-based --reverse-gold": ({"one_based": True, "reverse_gold": True}, lambda i, j: (j + 1, i + 1)),
}


def gold_file(folder, gold):
    return written(folder / "gold", "".join(" ".join(f"{i}-{j}" for i, j in links) + "\n" for links in gold))


@pytest.mark.parametrize("keyword", ["gold", "dev_gold"])
@pytest.mark.parametrize("flags", CONVENTIONS)
def test_gold_links_of_another_convention(tmp_path, warnings, keyword, flags):
    options, change = CONVENTIONS[flags]
    other = [[change(*link) for link in links] for links in GOLD]
    with pytest.raises(aligner.InputError, match=f"is outside.*: see {flags}$"):
        aligner.train(PAIRS, **QUICK, **{keyword: other})
    expected = model_bytes(aligner.train(PAIRS, **QUICK, **{keyword: gold_file(tmp_path, GOLD)}))
    for gold in other, gold_file(tmp_path, other):
        assert model_bytes(aligner.train(PAIRS, **QUICK, **{keyword: gold}, **options)) == expected
    assert warnings() == []


@pytest.mark.parametrize("keyword", ["gold", "dev_gold"])
def test_reversed_gold_links_that_lie_inside_their_sentences(warnings, keyword):
    words = [[f"w{(k * step + step) % 23}" for step in (1, 2, 3)] for k in range(22)]
    pairs = [((a, b, c), (b.upper(), c.upper(), a.upper())) for a, b, c in words] * 3
    aligner.train(pairs, threads=1, **{keyword: [[(2, 0), (0, 1), (1, 2)]] * 5})
    assert warnings() == [f"{keyword}: the gold links look reversed (target-source); if so, add --reverse-gold"]


def test_the_command_line_takes_the_conventions(tmp_path):
    gold = gold_file(tmp_path, [[(j + 1, i + 1) for i, j in links] for links in GOLD])
    run("train", *SAMPLE, "--model=ibm1", "--dev-gold", gold, "--one-based", "--reverse-gold", "-o", tmp_path / "model")
    assert model_bytes(aligner.train(PAIRS, model="ibm1", dev_gold=GOLD)) == (tmp_path / "model").read_bytes()
    assert "need --gold or --dev-gold" in error_of("align", *SAMPLE, "--one-based", status=2)


def test_typed_gold_links_as_values():
    gold = [
        {(i, j): "STOP" if source.split()[i] == "." else "WORD" for i, j in links}
        for source, links in zip(ENGLISH, GOLD, strict=False)
    ]
    model = aligner.train(PAIRS[:80], gold=gold, types="gen", **QUICK)
    assert model.types("my sister .", "mi hermana .") == {(0, 0): "WORD", (1, 1): "WORD", (2, 2): "STOP"}
    with pytest.raises(aligner.InputError, match="without spaces"):
        aligner.train(PAIRS, gold=[{(0, 0): "a b"}])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"thread": 2}, "unknown option 'thread' of train; did you mean 'threads'"),
        ({"threshold": 0.5}, "it is one of Model.align"),
        ({"tension": 2.0}, "does not apply to the model joint"),
        ({"model": __file__}, "aligner.load"),
    ],
)
def test_a_wrong_keyword_is_named_for_what_it_is(options, message):
    with pytest.raises(aligner.UsageError, match=message):
        aligner.train(PAIRS, **options)


def test_a_file_given_as_the_model_suggests_load():
    assert "For a saved model, use --load." in run("align", *SAMPLE, "--model", "my.model", status=2).stderr


@needs_shared
def test_of_the_shared_sets_only_the_raw_ones_get_a_warning():
    warned = []
    for folder in sorted((SHARED / "data").glob("*/")):
        paths = [str(path) for name in ("src", "src.xz", "tgt", "tgt.xz") if (path := folder / name).exists()]
        if paths and not folder.name.endswith(("-100k", "-1m")):
            counters = WordCounter(10**6), WordCounter(10**6)
            for chunk in islice(TextReader(CorpusFiles(tuple(paths))).chunks(), 3):
                counters[0].add(chunk.source.words)
                counters[1].add(chunk.target.words)
            warned += [folder.name] * len(preprocessing_warnings([each.vocabulary() for each in counters], False))
    assert warned == ["manual-de", "markup-de", "markup-hu"]


def test_classify_takes_the_conventions_that_its_errors_name(tmp_path):
    text, links = written(tmp_path / "text", "a b ||| c\n"), written(tmp_path / "links", "1-0\n")
    gold = written(tmp_path / "gold", "1-1:A 1-2:B\n")
    options = "--type-classifier", "word", "--one-based", "--reverse-gold"
    assert run("classify", "-i", text, "-a", links, "--gold", gold, *options).stdout == b"1-0:B\n"
