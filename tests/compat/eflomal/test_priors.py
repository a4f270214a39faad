import io
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.compat import eflomal
from aligner.errors import InputError
from tests.support import written

SOURCE, TARGET = ["The cat sat\n", "", "a\u00a0b"], ["Le chat\n", "x", "c"]
FORWARD, REVERSE = ["1-0 1-1\n", "", "1-0"], ["0-0 1-1 2-1\n", "", ""]
# What eflomal 2.0.0 writes for these.
PRIORS = """\
LEX b c 1
LEX cat Le 1
LEX cat chat 1
FERF b 1 1
FERF cat 2 1
FERR Le 1 1
FERR chat 2 1
HMMF 0 1
HMMF 1 2
HMMF 2 3
HMMR 0 1
HMMR 1 3
HMMR 2 2
""".replace(" ", "\t")


def test_the_file_is_eflomals(program, tmp_path):
    file = io.StringIO()
    eflomal.write_priors(file, *eflomal.calculate_priors(*map(iter, (SOURCE, TARGET, FORWARD, REVERSE))))
    assert file.getvalue() == PRIORS
    lines = dict(zip("stfr", (SOURCE, TARGET, FORWARD, REVERSE), strict=True))
    flags = [f"-{k}{written(tmp_path / k, ''.join(f'{line.strip()}{chr(10)}' for line in lines[k]))}" for k in lines]
    assert program("eflomal-makepriors", *flags).out == PRIORS
    assert program("eflomal-makepriors", *flags, "--reverse-priors").out.startswith("LEX\tThe\tLe\t1\n")


def test_reading():
    linked, forward, reverse, of_source, of_target = eflomal.read_priors(
        io.StringIO(PRIORS + "\nLEX\t<NULL>\tx\t1e+07")
    )
    assert linked == [("b", "c", 1), ("cat", "Le", 1), ("cat", "chat", 1), ("<NULL>", "x", 1e7)]
    assert (forward, reverse) == ({0: 1, 1: 2, 2: 3}, {0: 1, 1: 3, 2: 2})
    assert (of_source, of_target) == ([("b", 1, 1), ("cat", 2, 1)], [("Le", 1, 1), ("chat", 2, 1)])


@st.composite
def linked_pairs(draw):
    source, target = (draw(st.lists(st.sampled_from(words), max_size=4)) for words in ("abA", "xyz"))
    cells = [(i, j) for i in range(len(source)) for j in range(len(target))]
    links = st.lists(st.sampled_from(cells), unique=True) if cells else st.just([])
    return source, target, draw(links), draw(links)


def one_direction(pairs):
    jumps, fertilities = Counter(), Counter()
    for words, links in pairs:
        last = -1, -1
        for link in sorted(links, key=lambda link: link[1]):
            jumps[link[0] - last[0]] += link[1] != last[1]
            last = link
        jumps[len(words) - last[0]] += 1
        fertilities.update((words[i], count) for i, count in Counter(i for i, _ in links).items())
    return +jumps, fertilities


@given(st.lists(linked_pairs(), max_size=4))
def test_counts_against_a_plain_loop(pairs):
    text = [[" ".join(pair[side]) for pair in pairs] for side in (0, 1)]
    links = [[" ".join(f"{i}-{j}" for i, j in pair[side]) for pair in pairs] for side in (2, 3)]
    ahead = one_direction((source, forward) for source, _, forward, _ in pairs)
    back = one_direction((target, [link[::-1] for link in reverse]) for _, target, _, reverse in pairs)
    for reverse, (first, second) in (False, (ahead, back)), (True, (back, ahead)):
        linked = Counter((pair[0][i], pair[1][j]) for pair in pairs for i, j in pair[2 + reverse])
        assert eflomal.calculate_priors(*text, *links, reverse) == (linked, first[0], second[0], first[1], second[1])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a b 1", "which starts with one of LEX"),
        ("LEX a 1", "expected 'LEX source target count'"),
        ("LEX a b -1", "a count from 0"),
        ("HMMF 1 nan", "a count from 0"),
        ("FERF a 1.5 1", "a whole number for the fertility"),
    ],
)
def test_a_bad_line_is_named(line, cause):
    with pytest.raises(InputError, match=f"priors, line 3: .*{cause}"):
        eflomal.read_priors(["LEX a b 1", "", line])


def test_links_must_fit_the_text():
    with pytest.raises(InputError, match="rev_alignments, line 1: link 0-1 is outside"):
        eflomal.calculate_priors(["a b"], ["x"], ["1-0"], ["0-1"])
    with pytest.raises(InputError, match="line 2: expected the end, since fwd_alignments has only 1 line"):
        eflomal.calculate_priors(["a", "b"], ["x", "y"], ["0-0"], ["0-0", "0-0"])
