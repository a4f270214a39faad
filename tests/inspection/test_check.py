import pytest

from aligner.formats.parallel_text import CorpusFiles
from aligner.inspection.health import MAX_MALFORMED_LINES, examine
from aligner.util.reporting import SILENT
from tests.support import DATA, SAMPLE, run, written


@pytest.fixture
def report_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def report(text, links=None, **options):
        written(tmp_path / "text", text)
        written(tmp_path / "links", links or "")
        return examine(CorpusFiles(("text",), **options), links and "links", 20, SILENT)

    return report


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("a |||", "pairs: 1 with an empty side (line 2)"),
        (f"{'a ' * 21}||| {'b ' * 20}", "1 over --max-length 20 (line 2)"),
        (f"a b ||| {'c ' * 10}", "1 lopsided"),
        ("a b c ||| a b c", "1 with the same text on both sides (line 2)"),
        ("é Hello, world. ||| b", "source sentences: 1 with punctuation stuck to a word (line 2), as in 'Hello,'"),
        ("a ||| यह घर है।", "the text looks untokenised, so add --tokenize"),
        ("a ||| é книга.", "(line 2), as in 'книга.'"),
        ("a ||| 吾輩は猫である名前はまだ無い", "target sentences: 1 with long runs"),
        ("a ||| 1\u00a0000", "as in '1<U+00A0>000'"),
        ("a\0 ||| b", r"control characters, which are part of a token (line 2), as in 'a\x00'"),
        ("a@@ b ||| c", "add --subwords bpe"),
        ("a b▁ ||| c", "add --subwords sentencepiece"),
        ("caf\udce9 ||| b", "text, line 2: not UTF-8"),
    ],
)
def test_each_symptom_gives_its_one_warning(report_on, line, warning):
    harmless = "Mr. U.S. 3,5 &apos;s &quot; &amp; , ▁ |||  etc. 東京 ."
    report = report_on(f"{harmless}\n{line}\n".encode(errors="surrogateescape"))
    assert (len(report.warnings), report.errors) == (1, [])
    assert warning in report.warnings[0]


def test_the_check_goes_on_past_malformed_lines(report_on):
    report = report_on("a ||| b\nc\nd ||| e\nf ||| g\nh ||| i\n", "0-0\n3-3\nx\n0-1\n\n")
    assert [error.split(": ")[0] for error in report.errors] == ["text, line 2", "links, line 3", "links, line 4"]
    assert report.warnings == ["pairs: 1 with words on both sides, but no links (line 5)"]


def test_the_check_gives_up_on_a_file_of_malformed_lines(report_on):
    errors = report_on("no separator\n" * 1000).errors
    assert len(errors) == MAX_MALFORMED_LINES
    assert errors[-1].endswith("the check stopped here")


@pytest.mark.parametrize(
    ("link", "ending"), [("0-1", "(target-source)"), ("2-1", "as 1-based"), ("5-5", "(line 5001)")]
)
def test_links_out_of_range_and_the_reading_that_would_fit(report_on, link, ending):
    (error,) = report_on("a b ||| c\n" * 5001, "\n" * 5000 + link).errors
    assert error.startswith(f"links, line 5001: link {link} is outside")
    assert error.endswith(ending)


def test_with_subwords_the_words_are_checked_and_links_are_between_pieces(report_on):
    report = report_on("a@@ b c ||| d@@ e\nf@@ g ||| h\n", "2-1\n2-0\n", subwords="bpe")
    assert (report.facts[1].split(",")[0], report.warnings) == ("source: 3 tokens", [])
    assert [error.split(";")[0] for error in report.errors] == [
        "links, line 2: link 2-0 is outside its pair of 2 and 1 tokens"
    ]
    assert b"0 warnings" in run("check", "-i", "-", "--subwords", "bpe", stdin=b"a@@ b ||| c\n").stdout


def test_heavy_repeats_are_reported(report_on):
    others = "".join(f"a {k} ||| b {k}\n" for k in range(5000))
    assert report_on(others + "accept all cookies ||| aceptar\n" * 19 + "|||\n" * 99).warnings[1:] == []
    assert report_on(others + "accept all cookies ||| aceptar\n" * 5000).warnings == [
        "pairs: 1 repeated heavily, making 50.0% of the tokens (5,000 copies of line 5001); train on one copy of each"
    ]


def test_an_empty_corpus_is_an_error(report_on):
    assert report_on("").errors == ["text: the corpus is empty"]


def test_the_sample_is_clean():
    lines = run("check", *SAMPLE).stdout.decode().splitlines()
    assert (lines[0], lines[-1]) == ("414 pairs", "0 errors, 0 warnings")


def test_unequal_lengths_give_each_count_and_status_1():
    done = run("check", "-s", "-", "-t", DATA / "sample.es.conllu", stdin=b"a b c\n" * 5000, status=1)
    assert "error: unequal lengths: standard input has 5,000 lines, " in done.stdout.decode()
    assert done.stderr.endswith("sample.es.conllu has 30 sentences\n")
