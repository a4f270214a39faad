"""Labels on tokens, and the files that hold them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aligner
from aligner.errors import InputError
from aligner.formats.bio import LabelledText
from aligner.projection.labels import spans_of
from aligner.util.reporting import SILENT
from tests.projection.support import links_of
from tests.support import error_of, run, written

quick = settings(max_examples=100)


def labelled(text):
    return [(word.partition("/")[0], word.partition("/")[2] or "O") for word in text.split()]


@pytest.mark.parametrize(
    ("source", "wanted", "links"),
    [
        ("Security/B-ORG Council/I-ORG met", "Consejo/B-ORG de/I-ORG Seguridad/I-ORG se reunió", "0-2 1-0 2-4"),
        ("Ann/S-PER Bob/I-PER Lee/L-PER", "Bob/B-PER Lee/I-PER Ann/B-PER", "0-2 1-0 2-1"),
        ("Paris/B-LOC sleeps", "duerme", "1-0"),
        ("Spain/B-LOC is very big now", "España/B-LOC es muy grande ahora", "0-0 0-4 1-1 2-2 3-3 4-4"),
    ],
)
def test_labels(source, wanted, links):
    target = [token for token, _ in labelled(wanted)]
    assert aligner.project([(labelled(source), target)], kind="bio", links=[links_of(links)]) == [labelled(wanted)]


@quick
@given(
    st.lists(st.sampled_from(["O", "B-A", "I-A", "I-B"]), max_size=7),
    st.integers(0, 7),
    st.randoms(use_true_random=False),
)
def test_labels_are_valid_and_spans_stay_whole(labels, size, chance):
    links = [(i, j) for i in range(len(labels)) for j in range(size) if chance.random() < 0.3]
    (result,) = aligner.project([([("Word", label) for label in labels], ["de"] * size)], kind="bio", links=[links])
    found = ["O", *(label for _, label in result)]
    assert len(result) == size
    assert all(found[k][0] != "I" or found[k - 1][1:] == found[k][1:] for k in range(size + 1))
    for kind in "-A", "-B":
        assert found.count(f"B{kind}") <= list(spans_of(labels).values()).count(kind)


SOURCE = "-DOCSTART- -X- O\n\n# text = Ann # O\nAnn NNP B-PER\n# SYM O\n\n\nNew York NNP B-LOC\n"


def read(folder, source, target, layout=None):
    paths = [str(written(folder / name, text)) for name, text in (("s", source), ("t", target))]
    return [(tokens, other.tokens) for tokens, _, other in LabelledText(paths, layout, (), None, SILENT).pairs()]


@pytest.mark.parametrize(
    "target",
    [
        "Ana\n#\n\nNY\n",
        "Ana #\nNY\n",
        "Ana #\r\nNY\r\n\r\n",
        "-DOCSTART- O\n\nAna\tO\n#\tO\n\nNY\tO\n\n",
        "Ana O\n# O\n\nNY O",
    ],
)
def test_the_targets_layout_is_recognised(tmp_path, target):
    assert read(tmp_path, SOURCE, target) == [(["Ann", "#"], ["Ana", "#"]), (["New York"], ["NY"])]


def test_long_files_are_recognised_too(tmp_path):
    for target, tokens in ("猫です。\n", ["猫です。"]), ("un\ngato\n\n", ["un", "gato"]), ("un gato\n", ["un", "gato"]):
        assert read(tmp_path, "cat O\n\n" * 2500, target * 2500) == [(["cat"], tokens)] * 2500


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        ("a O\nb PER\n", "x y\n", "s, line 2: expected a token and.*'PER'"),
        (SOURCE, "x y\n", "s, line 8: expected the end.*only 1 sentence.*--target-layout"),
        ("a O\n", "x y\nz\n", "t, line 2: expected the end"),
    ],
)
def test_malformed_files(tmp_path, source, target, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, source, target)


def project(folder, source, target, links, *options):
    files = [written(folder / name, text) for name, text in (("s", source), ("t", target), ("a", f"{links}\n"))]
    done = run("project", "--kind", "bio", "-s", files[0], "-t", files[1], "-a", files[2], *options)
    return done.stdout.decode(), done.stderr


def conllu(*rows):
    return "".join("\t".join([number, form, *"_______", last]) + "\n" for number, form, last in rows)


UNION = "the\tO\neuropean\tB-ORG\nunion\tI-ORG\n"
LABELLED = "la\tO\nunión\tB-ORG\neuropea\tI-ORG\n\n"
TWO_LAYERS = "#\thttp://example.org\t[2009]\n1\tthe\tO\tO\n2\teuropean\tB-ORG\tB-LOCderiv\n3\tunion\tI-ORG\tO\n"


@pytest.mark.parametrize(
    ("source", "options", "wanted"),
    [
        ("# sent_id = 1\n1\tthe\tO\t-\t-\n2\teuropean\tB-ORG\t-\tann\n3\tunion\tI-ORG\t-\tann\n", [], LABELLED),
        (
            conllu(
                ("1", "the", "_"), ("2-3", "eu", "_"), ("2", "european", "A=b|NE=B-ORG"), ("3", "union", "NE=I-ORG")
            ),
            [],
            LABELLED,
        ),
        (TWO_LAYERS, [], "la\tO\tO\nunión\tB-ORG\tO\neuropea\tI-ORG\tB-LOCderiv\n\n"),
        (TWO_LAYERS, ["--label-column", "3"], LABELLED),
        (
            "-DOCSTART- -X- -X- O\n\nthe DT B-NP O\neuropean JJ I-NP B-ORG\nunion NN I-NP I-ORG\n",
            [],
            "la\tB-NP\tO\nunión\tI-NP\tB-ORG\neuropea\tI-NP\tI-ORG\n\n",
        ),
    ],
)
def test_the_labels_are_found(tmp_path, source, options, wanted):
    assert project(tmp_path, source, "la unión europea\n", "0-0 1-2 2-1", *options)[0] == wanted


@pytest.mark.parametrize(
    ("target", "wanted"),
    [
        ("1\tla\n2\tunión\n3\teuropea\n", "1\tla\tO\n2\tunión\tB-ORG\n3\teuropea\tI-ORG\n\n"),
        (
            "# id = 7\nla D\nunión N\neuropea A\n\n# end = 1\n",
            "# id = 7\nla D O\nunión N B-ORG\neuropea A I-ORG\n\n# end = 1\n\n",
        ),
        ("#\tO\tx\nla unión\tO\ty\neuropea\tO\tz\n", "#\tO\tx\nla unión\tB-ORG\ty\neuropea\tI-ORG\tz\n\n"),
        ("la\tO\nunión\tB-X\neuropea\tO\n", "la\tO\tO\nunión\tB-X\tB-ORG\neuropea\tO\tI-ORG\n\n"),
        (
            "# text = a\n"
            + conllu(("1", "de", "_"), ("2-3", "lo", "_"), ("2", "la unión", "_"), ("3", "europea", "A=b")),
            "# text = a\n"
            + conllu(
                ("1", "de", "NER=O"),
                ("2-3", "lo", "_"),
                ("2", "la unión", "NER=B-ORG"),
                ("3", "europea", "A=b|NER=I-ORG"),
            )
            + "\n",
        ),
    ],
)
def test_a_target_keeps_its_columns_and_comments(tmp_path, target, wanted):
    assert project(tmp_path, UNION, target, "0-0 1-2 2-1")[0] == wanted


def test_a_number_may_be_a_token(tmp_path):
    source = "1 CD O\n\nAnn NNP B-PER\n\nBob NNP B-PER\n"
    assert read(tmp_path, source, "1\n\nAna\n\nNueva York\n") == [
        (["1"], ["1"]),
        (["Ann"], ["Ana"]),
        (["Bob"], ["Nueva York"]),
    ]


def test_doubtful_spans_can_be_left_out(tmp_path):
    output, said = project(tmp_path, UNION, "la unión europea\n", "0-0 1-2 2-1", "--min-confidence", "1")
    assert output == "la\tO\nunión\tO\neuropea\tO\n\n" and "1 left out as doubtful" in said


def test_a_source_without_spans_gets_a_warning(tmp_path):
    assert "warning: the source has no spans at all" in project(tmp_path, "a\tO\n", "b\n", "0-0")[1]


def test_a_column_that_does_not_exist(tmp_path):
    source = written(tmp_path / "s", UNION)
    assert "it has 2 columns" in error_of("project", "--kind", "bio", "-s", source, "-t", source, "--label-column", "3")
