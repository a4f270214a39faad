import json
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.links import Links
from aligner.formats.pharaoh import parse_links
from aligner.inspection.grid import GridWriter
from aligner.inspection.page import page
from aligner.inspection.pair import Pair
from aligner.inspection.selection import GoldCursor, Stretch, worst
from aligner.inspection.typography import LABEL_WIDTH, label, width
from tests.support import DATA, SAMPLE, SAMPLE_TREES, error_of, run, text_chunk, written

MARKUP = "</svg><script>alert(1)</script>"


def pair_of(text, links, gold=""):
    return Pair.of(text_chunk(text), parse_links(f"{links}\n".encode()), parse_links(f"{gold}\n".encode()), 0)


def shown_lines(output):
    return [int(line) for line in re.findall(rb"line (\d+):", output)]


def test_a_grid_lines_up_wide_characters_and_marks_differences():
    pair = pair_of("黒い 猫 e\u0301 ||| the black cat", "0-1:SEM 1-0 1-2:A", "0-1 1-2:B 2-2 0?0")
    assert "".join(GridWriter().document([pair], has_gold=False)).splitlines() == [
        "line 1: 1 of 6 words unlinked, AER 33.3",
        "0 黒い ? ■ ·  1:SEM",
        "1   猫 × · ■  2:A (gold B)",
        "2    e\u0301 · · ○",
        "       │ │ └ 2 cat",
        "       │ └ 1 black",
        "       └ 0 the",
        "",
    ]


def test_a_wide_grid_is_cut_into_bands_that_fit():
    pair = pair_of("a ||| " + "word " * 60, " ".join(f"0-{j}" for j in range(60)))
    picture = "".join(GridWriter(screen_width=40).document([pair], has_gold=False))
    assert (max(map(width, picture.splitlines())), picture.count("■"), picture.count("word\n")) == (39, 60, 60)


def test_empty_and_huge_pairs_get_no_grid():
    pairs = [pair_of("a |||", ""), pair_of(f"{'a ' * 5000} ||| {'b ' * 5000}", "7-9")]
    lines = "".join(GridWriter().document(pairs, has_gold=False)).splitlines()
    assert (lines[1], lines[-2], len(lines)) == ("a ||| (empty)", "■ 7-9 a b", 7)


@pytest.mark.parametrize(
    ("token", "shown"),
    [("\x1b[2J", r"\x1b[2J"), ("caf\udce9", r"caf\xe9"), ("\u202eab", r"\u202eab"), ("שלום!", "\u2068שלום!\u2069")],
)
def test_tokens_cannot_disturb_their_surroundings(token, shown):
    assert label(token) == shown


@given(st.text(st.characters(), max_size=200))
def test_a_label_is_short_and_on_one_line(token):
    assert width(label(token)) <= LABEL_WIDTH
    assert label(token).encode().decode().splitlines() in ([], [label(token)])


def test_tokens_types_and_the_title_stay_text_on_the_page():
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, attributes: tags.add(tag), texts.append
    parser.feed("".join(page([pair_of(f"{MARKUP} &amp; ||| <b>", "0-0:<i>")], has_gold=False, title="<u>")))
    assert not tags & {"script", "b", "i", "u"}
    assert {f"{MARKUP} &amp;", "&amp;", "<b>", "<i>", "<u>"} <= set(texts)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_in_a_browser_words_fit_and_keep_their_order(tmp_path):
    pair = pair_of(f"the extraordinarily {MARKUP} ||| הבית הקטן !", "0-0 1-1")
    probe = """<script>
        const box = element => element.getBoundingClientRect();
        const words = [...document.querySelectorAll(".diagram text")].map(box);
        const fits = [...document.querySelectorAll("svg text")].every(text => {
            const inner = box(text), outer = box(text.closest("svg"));
            return inner.left >= outer.left && inner.right <= outer.right && inner.top >= outer.top - 2;
        });
        const before = (a, b) => words[a].right <= words[b].left;
        const steps = [0, 1, 3, 4].map(k => before(k, k + 1) - before(k + 1, k));
        document.title = JSON.stringify([fits, steps, document.scripts.length]);
    </script>"""
    # The page's own policy would stop the probe.
    html = "".join(page([pair], has_gold=False, title="links")).replace("Content-Security-Policy", "") + probe
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND", "--dump-dom"]
    command = ["chromium", *options, f"--user-data-dir={tmp_path}", written(tmp_path / "page.html", html).as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout
    assert json.loads(re.search(rb"<title>(.*?)</title>", dom)[1]) == [True, [1, 1, 1, 1], 1]


@pytest.mark.parametrize(
    ("text", "from_right"),
    [("a b c ||| ا ب ت", False), ("ا ب ت ||| a b c", False), ("א ב ג ||| ا ب ت", True)],
)
def test_links_in_order_do_not_cross_in_any_script(text, from_right):
    html = "".join(page([pair_of(text, "0-0 1-1 2-2")], has_gold=False, title="links"))
    upper, lower = ([int(x) for x in re.findall(rf'<line [^>]*{end}="(\d+)"', html)] for end in ("x1", "x2"))
    assert len(upper) == 3 and upper == lower == sorted(upper, reverse=from_right)


def test_the_grid_on_a_page_has_positions():
    html = "".join(page([pair_of("a b ||| c d e", "0-0")], has_gold=False, title="links"))
    assert re.findall(r'"(row|column) position"[^>]*>(\d+)', html) == [
        *(("row", i) for i in "01"),
        *(("column", j) for j in "012"),
    ]


def test_links_of_an_unannotated_pair_are_not_called_correct():
    pairs = [pair_of("a ||| b", "0-0", "0-0"), pair_of("a ||| b", "0-0")]
    for has_gold, classes, marks in (True, ["link", "unjudged"], ["■", "•"]), (False, ["link"] * 2, ["■"] * 2):
        assert re.findall(r'<rect class="(\w+)"', "".join(page(pairs, has_gold, "links"))) == classes
        text = "".join(GridWriter().document(pairs, has_gold))
        assert (re.findall("0 a (.)", text), text.count("0 of 2 words unlinked")) == (marks, 2)


link_sets = st.sets(st.tuples(st.integers(0, 2), st.integers(0, 1)))


@given(st.lists(st.tuples(link_sets, link_sets), min_size=2, max_size=10), st.integers(1, 5), st.booleans())
def test_the_worst_pairs_are_those_of_a_full_sort(pairs, limit, by_gold):
    text, links = text_chunk(*["a b c ||| d e"] * len(pairs)), Links.of(made for made, _ in pairs)
    cursor = GoldCursor("gold", (Links.of([gold]) for _, gold in pairs[:-1]))
    halves = (0, len(pairs) // 2), (len(pairs) // 2, len(pairs))
    found = [Stretch(text.part(*half), links.part(*half), cursor.take(half[1] - half[0])) for half in halves]
    if by_gold:
        scores = {k: 2 * len(a & b) / (len(a) + len(b)) for k, (a, b) in enumerate(pairs[:-1], 1) if b}
    else:
        scores = {k: len({i for i, _ in a}) + len({j for _, j in a}) for k, (a, _) in enumerate(pairs, 1)}
    assert [pair.line for pair in worst(found, limit, by_gold)] == sorted(scores, key=scores.get)[:limit]


def test_a_range_reads_only_what_it_needs(tmp_path):
    text = written(tmp_path / "text", "no separator\n" + "a ||| b\n" * 20_000 + "no separator\n")
    links, gold = written(tmp_path / "links", "0-0\n" * 20_000), written(tmp_path / "gold", "8193 1 1 S\n")
    done = run("view", "-i", text, "-a", links, "--gold", gold, "--lines", "8192-8194")
    assert (shown_lines(done.stdout), done.stderr) == ([8192, 8193, 8194], "")
    assert re.findall(rb"line (\d+).*AER (.*)", done.stdout) == [(b"8193", b"0.0")]


def test_the_default_limit_is_announced():
    done = run("view", *SAMPLE, "-a", "-", stdin=b"\n" * 414)
    assert shown_lines(done.stdout) == list(range(1, 101))
    assert "showed 100 pairs" in done.stderr


def test_gold_links_for_the_first_pairs_can_be_drawn_on_a_page(tmp_path):
    done = run("view", *SAMPLE, "-a", DATA / "sample.gold", "-o", tmp_path / "page.html")
    html = (tmp_path / "page.html").read_bytes()
    assert html.startswith(b"<!DOCTYPE html>")
    assert (shown_lines(html), html.count(b"<rect")) == (
        list(range(1, 61)),
        len((DATA / "sample.gold").read_text().split()),
    )
    assert "ends after 60 lines" in done.stderr


@pytest.mark.parametrize(
    ("links", "lines", "message"),
    [
        (b"0-0\n0-99\n", "2", "line 2: link 0-99 is outside"),
        (b"\n" * 31, "40-", "line 31: expected the end"),
        (b"\n" * 30, "40", "no pair"),
    ],
)
def test_links_that_do_not_fit(links, lines, message):
    assert message in error_of("view", *SAMPLE_TREES, "-a", "-", "--lines", lines, stdin=links)
