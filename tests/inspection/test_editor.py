"""`view --edit`, worked in a real browser. A pair's kept state goes by its text, so each test has text of its own."""

import json

import pytest

from tests.inspection.browser import Browser, needs_browser
from tests.support import DATA, SAMPLE, error_of, run, written

MARKUP = "</script><script>document.title='run'</script><!--"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("browser"))
    yield browser
    browser.close()


def page_of(folder, text, links, *options):
    corpus, page = written(folder / "corpus", text), folder / "page.html"
    run("view", "-i", corpus, "-a", written(folder / "links", links), "--edit", "-o", page, *options)
    return page


def saved(browser):
    browser.click("#save")
    return browser.download().read_text("utf-8")


def progress(browser):
    return browser.value("document.getElementById('progress').textContent")


def drawn(browser, line):
    """The links that the grid shows, which the diagram must show too."""
    shapes = f"[...document.querySelectorAll('#line-{line} :is(.link, .possible)')]"
    found = browser.value(f"{shapes}.map(s => [s.tagName, s.classList[0], s.y?.baseVal.value, s.x?.baseVal.value])")
    squares = [(y // 18, "-" if kind == "link" else "?", x // 18) for tag, kind, y, x in found if tag == "rect"]
    assert len(found) == 2 * len(squares)
    return " ".join(f"{i}{mark}{j}" for i, mark, j in squares)


@needs_browser
def test_clicks_toggle_a_link_and_only_confirmed_pairs_are_saved(browser, tmp_path):
    browser.open(page_of(tmp_path, "a b ||| c d e\n ||| f\ng h ||| i j\nk ||| l\n", "0-0\n\n0-0\n0-0\n"))
    for expected in "0-0 1-2", "0-0 1?2", "0-0", "0-0 1-2":
        browser.click("#line-1 .cells", across=5 / 6, down=3 / 4)
        assert drawn(browser, 1) == expected
    browser.click("#line-3 .diagram g:nth-of-type(1) text:nth-of-type(2)")
    for _ in range(2):
        browser.click("#line-3 .diagram g:nth-of-type(2) text:nth-of-type(1)")
    browser.click("#line-3 .confirm")
    assert progress(browser) == "1 of 3 confirmed; 1 changed but not confirmed (first: line 1)"
    assert saved(browser) == "\n\n0-0 1?0\n\n"
    browser.click("#line-1 .reset")
    browser.click("#line-3 .clear")
    assert (drawn(browser, 1), drawn(browser, 3)) == ("0-0", "")
    assert progress(browser) == "1 of 3 confirmed; 1 without links, which a gold file reads as not annotated"


@needs_browser
def test_keys_do_all_of_it(browser, tmp_path):
    browser.open(page_of(tmp_path, "m n ||| o p\n" * 3, "0-0\n" * 3))
    browser.press("Delete", "ArrowRight", "ArrowRight", " ", "ArrowDown", "P", "ArrowLeft", "s", "z", "Enter")
    browser.press("Enter", autoRepeat=True)
    browser.press("j", "ArrowUp", " ", "Enter", "k", "ArrowDown")
    browser.press("ы", code="KeyS")
    assert [drawn(browser, line) for line in (1, 2, 3)] == ["0-1 1?1", "0-0 1-0", "0?0"]
    browser.press("s", control=True)
    assert browser.download().read_text() == "0-1 1?1\n\n0?0\n"


@needs_browser
def test_work_outlasts_a_reload_and_new_links_but_stays_off_other_text(browser, tmp_path):
    browser.open(page_of(tmp_path, "q r ||| s t\n" * 2, "0-0\n" * 2))
    browser.press("p", "Enter", "ArrowDown", "s")
    browser.reload()
    assert (drawn(browser, 1), drawn(browser, 2), saved(browser)) == ("0?0", "0-0 1-0", "0?0\n\n")
    assert browser.value("document.querySelector('.current').id") == "line-2"
    browser.open(page_of(tmp_path, "q r ||| s t\nq ||| s t\n", "1-1\n0-1\n"))
    assert (drawn(browser, 1), drawn(browser, 2)) == ("0?0", "0-1")
    browser.open(page_of(tmp_path, "q r ||| s t\n", "1-1\n", "--gold", written(tmp_path / "gold", "1-0\n")))
    assert saved(browser) == "1-0\n"


@needs_browser
def test_gold_is_continued_with_its_types_and_its_other_lines_and_text_stays_text(browser, tmp_path):
    gold = written(tmp_path / "gold", f"1-1:A\n\n1p1 1-2:{MARKUP}\n\n\n1-2\n")
    text = f"u ||| {MARKUP} v\n" * 6
    browser.open(page_of(tmp_path, text, "0-1\n" * 6, "--gold", gold, "--one-based", "--lines", "3-4"))
    browser.press("Enter", "k", "ArrowRight", "p")
    assert saved(browser) == f"0-0:A\n\n0?0 0?1:{MARKUP}\n0-1\n\n0-1\n"
    assert browser.value("[document.title, document.querySelectorAll('section p')[1].textContent]") == [
        "links",
        f"{MARKUP} v",
    ]


@needs_browser
def test_a_full_store_is_announced_and_saving_still_works(browser, tmp_path):
    browser.open(page_of(tmp_path, "w ||| x\n", "\n"))
    is_announced = "document.getElementById('unkept').checkVisibility()"
    assert not browser.value(is_announced)
    browser.value("for (let n = 1 << 23; n; n >>= 1) try { localStorage[n] = 'x'.repeat(n) } catch {}")
    browser.press("s", "Enter")
    found = browser.value(is_announced), saved(browser)
    browser.value("localStorage.clear()")
    assert found == (True, "0-0\n")


@needs_browser
def test_the_saved_file_serves_scoring_and_training(browser, tmp_path):
    page, links = tmp_path / "page.html", DATA / "sample.gold"
    run("view", *SAMPLE, "-a", links, "--edit", "--lines", "3-22", "-o", page)
    browser.open(page)
    browser.press(*["Enter"] * 9, "j", *["Enter"] * 9)
    gold = written(tmp_path / "gold", saved(browser))
    scores = json.loads(run("eval-aer", "--gold", gold, links, "--skip-blank", "--json").stdout)
    assert (scores["pairs"], scores["aer"]) == (18, 0)
    assert run("align", *SAMPLE, "--gold", gold, "--threads", 1).stdout.count(b"\n") == 414


def test_raw_text_is_edited_in_the_words_that_gold_links_count(tmp_path):
    arguments = "view", "-i", written(tmp_path / "corpus", "a, b ||| c.\n"), "-a", "-", "--edit"
    done = run(*arguments, "--tokenize", stdin=b"0-0\n")
    assert done.stdout == run(*arguments, stdin=b"0-0\n").stdout
    assert "align --tokenized" in done.stderr


def test_editing_needs_a_page():
    assert "-o PAGE.html" in error_of("view", *SAMPLE, "-a", "-", "--edit", "--format", "text", status=2)
