import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner import InputError
from aligner.corpus.links import Links
from aligner.errors import LineFault
from aligner.formats.pharaoh import format_links, parse_links, require_inside
from tests.support import text_chunk

positions = st.integers(0, 999_999_999)
links = st.builds("{}{}{}{}".format, positions, st.sampled_from("-?"), positions, st.sampled_from(["", ":A", ":é:b"]))


@given(st.lists(st.lists(links)))
def test_links_survive_reading_and_writing(pairs):
    data = "".join(" ".join(pair) + "\n" for pair in pairs).encode()
    assert format_links(parse_links(data)) == data


@given(st.lists(st.sampled_from([b"1", b"00000", b"-", b"?", b"p", b":", b" ", b"\t", b"\xff", b"2-3"]), max_size=7))
def test_the_parser_accepts_just_the_grammar(parts):
    line = b"".join(parts)
    found = [re.fullmatch(rb"(\d{1,9})[-?p](\d{1,9})(:.+)?", token) for token in line.split()]
    if all(found):
        assert parse_links(line + b"\n").of_pair(0) == [(int(link[1]), int(link[2])) for link in found]
    else:
        with pytest.raises(LineFault, match="expected a link such as 3-4"):
            parse_links(line + b"\n")


def test_spacing_is_free_and_p_marks_a_possible_link():
    assert format_links(parse_links(b"  0-1\t2p3  \n \n")) == b"0-1 2?3\n\n"


@pytest.mark.parametrize("link", [(2, 0), (0, 1)])
def test_a_link_outside_its_pair_names_the_line(link):
    text = text_chunk("a ||| b", "a ||| b", "c d ||| e").part(1, 3)
    require_inside(Links.of([[(0, 0)], [(1, 0)]]), text, "links")
    with pytest.raises(InputError, match=r"links, line 3: link \d-\d is outside its pair of 2 and 1 tokens"):
        require_inside(Links.of([[(0, 0)], [link]]), text, "links")
