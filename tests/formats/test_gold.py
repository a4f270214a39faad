import pytest

from aligner import InputError
from aligner.formats.gold import gold_blocks, read_gold
from aligner.formats.pharaoh import format_links
from tests.support import written


@pytest.mark.parametrize(
    ("content", "one_based"),
    [
        ("0-0 1?2\n\n3-1\n", False),
        ("0-0 1p2\r\n\r\n3-1".encode("utf-16"), False),
        ("1-1 2?3\n\n4-2\n", True),
        ("0001 1 1 S\n0001 2 3 P\n0003 4 2 S\n", False),
        ("\n3\t4\t2\n1 2 3 p 0.5\n1 0 4 S\n\n1 1 1 1.0\n", True),
    ],
)
def test_every_format_gives_the_same_links(tmp_path, content, one_based):
    assert format_links(read_gold(str(written(tmp_path / "gold", content)), one_based)) == b"0-0 1?2\n\n3-1\n"


def test_shared_task_sentences_far_apart(tmp_path):
    gold = read_gold(str(written(tmp_path / "gold", "4096 1 1\n4097 2 2\n9000 0 1\n")))
    assert format_links(gold) == b"\n" * 4095 + b"0-0\n1-1\n" + b"\n" * 4903
    first = next(gold_blocks(str(written(tmp_path / "gold", "99999999 1 1\n"))))
    assert (len(first), len(first.source)) == (4096, 0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1-1\n2-0\n", "line 2: a position 0"),
        ("1 1 1 S\n1 1 X\n", "line 2: expected 'sentence source target"),
        ("0 1 1 S\n", "line 1: expected 'sentence source target"),
        ("1-1\n1 1 1 S\n", "line 2: expected a link such as 3-4, found '1'"),
    ],
)
def test_faults_name_their_line(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_gold(str(written(tmp_path / "gold", content)), one_based=True)
