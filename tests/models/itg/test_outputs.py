"""`--permutations`, `--parse-format penn`, and the links under `--dev-gold`."""

from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.formats.trees import permutation, with_words
from tests.models.itg.test_models import PAIRS, SEEING, read_tree
from tests.rules.trees import AWKWARD
from tests.support import DATA, SAMPLE, error_of, run, written

Tree = pytest.importorskip("nltk").Tree


def lines_of(path):
    return path.read_text("utf-8").split("\n")[:-1]


def links_in(line):
    return [tuple(map(int, link.split("-"))) for link in line.split()]


def leaves(tree, side):
    """The positions and words of one side, in the order of the target."""
    places = {"LINK": (0, 1), "SOURCE": (0, None), "TARGET": (None, 0)}.get(tree.label())
    if places is None:
        children = tree[::-1] if tree.label().startswith("INVERTED") else tree
        return [leaf for child in children for leaf in leaves(child, side)]
    if places[side] is None:
        return []
    position, word = tree[places[side]].split("=", 1)
    return [(int(position), unquote(word, errors="surrogateescape"))]


@pytest.mark.parametrize(
    ("links", "length", "expected"),
    [
        ([], 3, [0, 1, 2]),
        ([(0, 0), (1, 2), (2, 1)], 3, [0, 2, 1]),
        ([(1, 1), (3, 0)], 5, [0, 3, 4, 1, 2]),
        ([(0, 1), (1, 2), (1, 0), (2, 1)], 3, [1, 0, 2]),
    ],
)
def test_words_follow_their_first_link_or_the_word_before(links, length, expected):
    assert permutation(links, length) == expected


@given(st.text(min_size=1) | st.sampled_from([*AWKWARD, "(", ")", "\\", "a=b", "s0"]))
def test_any_word_is_one_leaf(word):
    tree = Tree.fromstring(with_words("(STRAIGHT (SOURCE s0) (LINK s1 t0))", [word, word], [word]))
    assert leaves(tree, 0) == [(0, word), (1, word)] and leaves(tree, 1) == [(0, word)]


def test_the_papers_example_in_its_own_case(tmp_path):
    text = "".join(f"{pair}\n" for pair in (*SEEING, "alone |||")).encode()
    flags = "--parses", "trees", "--parse-format", "penn", "--permutations", "order"
    assert run("align", "-i", "-", "--model", "itg", *flags, stdin=text, cwd=tmp_path).stdout.startswith(
        b"0-0 1-2 2-1\n"
    )
    assert lines_of(tmp_path / "order") == ["0 2 1", "0", "0", "0", "0 1", ""]
    trees = lines_of(tmp_path / "trees")
    assert trees[0] == "(STRAIGHT (LINK 0=I 0=Je) (INVERTED (LINK 1=see 2=vois) (LINK 2=them 1=les)))"
    assert trees[-1] == ""


def test_trees_links_and_permutations_agree(tmp_path):
    source, target = zip(*(pair.split(" ||| ") for pair in PAIRS[:12]), strict=True)
    pairs = [*PAIRS, f"{' '.join(source).title()} ||| {' '.join(target[6:] + target[:6])}"]
    written(tmp_path / "text", "".join(f"{pair}\n" for pair in pairs))
    flags = "--parses", "trees", "--parse-format", "penn", "--permutations", "order", "-o", "links"
    run("align", "-i", "text", "--model", "litg", *flags, cwd=tmp_path)
    for pair, line, order, links in zip(
        pairs, *(lines_of(tmp_path / name) for name in ("trees", "order", "links")), strict=True
    ):
        tree, words = Tree.fromstring(line), [list(enumerate(side.split())) for side in pair.split(" ||| ")]
        assert [sorted(leaves(tree, 0)), leaves(tree, 1)] == words
        assert order.split() == [str(position) for position, _ in leaves(tree, 0)]
        linked = [(leaves(node, 0)[0][0], leaves(node, 1)[0][0]) for node in tree.subtrees() if node.label() == "LINK"]
        assert linked == links_in(links)


def test_other_models_permute_by_their_links_and_count_pieces(tmp_path):
    text = "".join(f"{pair.replace('ing', '@@ ing')}\n" for pair in PAIRS)
    done = run("align", "-i", "-", "--subwords", "bpe", "--permutations", "order", stdin=text.encode(), cwd=tmp_path)
    lengths = [len(line.split(" ||| ")[0].split()) for line in text.splitlines()]
    expected = map(permutation, map(links_in, done.stdout.decode().splitlines()), lengths)
    assert lines_of(tmp_path / "order") == [" ".join(map(str, order)) for order in expected]


def test_held_out_links_leave_the_links_those_of_the_trees(tmp_path):
    gold = written(tmp_path / "gold", "".join(f"{line}\n" for line in lines_of(DATA / "sample.gold")[:30]))
    done = run("align", *SAMPLE, "--model", "itg", "--dev-gold", gold, "--parses", tmp_path / "trees")
    assert "with union" in done.stderr
    links = [links_in(line) for line in done.stdout.decode().splitlines()]
    assert links == [read_tree(tree)[1] for tree in lines_of(tmp_path / "trees")]


def test_the_format_alone_is_refused():
    assert "needs --parses" in error_of("align", *SAMPLE, "--model", "itg", "--parse-format", "penn", status=2)
