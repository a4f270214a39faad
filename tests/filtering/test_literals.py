"""Numbers and placeholders that differ, and those that only seem to."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aligner.filtering.literals import number_faults, placeholders_differ


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("1,234,567.5 km", "1 234 567,5 km"),
        ("8,278 people", "8278 Menschen"),
        ("1.5 million", "1.500.000"),
        ("75 billion", "75000 millones"),
        ("35,000 yen", "3万5000円"),
        ("1.2 million", "120万"),
        ("in 1997-98", "en 1997-1998"),
        ("at 2:30 p.m.", "à 14 h 30"),
        ("page 125", "صفحة ١٢٥"),
        ("125 m²", "１２５ m2"),
        ("the 21st century", "le XXIe siècle"),
        ("1000 times", "mil veces"),
        ("January 7", "1月7日"),
        ('%1$s <g id="123">&#8230; \\u2026', '%2$s <g id="456">'),
    ],
)
def test_numbers_that_agree(source, target):
    assert number_faults(source, target) == number_faults(target, source) == (False, False)


@pytest.mark.parametrize(
    ("source", "target"),
    [("25 mg", "52 mg"), ("2.5 mg", "25 mg"), ("10 mg", "100 mg"), ("in 1886", "en 1889"), ("3 of 4", "3 de 5")],
)
def test_numbers_that_were_changed(source, target):
    assert number_faults(source, target).is_changed


def test_a_number_that_is_missing():
    assert number_faults("453 cases", "casos") == (False, True)


@pytest.mark.parametrize(
    ("source", "target", "differ"),
    [
        ("%s of %d", "%2$d de %1$s", False),
        ("%s and %s", "%s", True),
        ("%s files", "%d ficheros", True),
        ("Hello {name}", "Hola {nombre}", True),
        ("{ $n } of { -brand }", '{-brand(case: "gen")} {$n} {$n}', False),
        ("{0} of {1}", "{0} de {0}", True),
        ("&Launch $BrandName", "&Invie SBrandName", True),
        ("<b>Note</b>", "Nota", True),
        ("open <file>", "abrir <fichero>", False),
        ("5% more", "%5 daha", False),
        ("%1 of %2", "%1 de", True),
        ("%a %b %e %H:%M", "%a %d %b %H.%M", False),
        ("%X/%X is past %X/%X", "%X/%Xは位置%X/%Xより", False),
        ("100%% of %-10s", "100 % de %-12s", False),
    ],
)
def test_placeholders(source, target, differ):
    assert placeholders_differ(source, target) == placeholders_differ(target, source) == differ


def test_a_plural_form_may_spell_its_count_but_not_lose_a_name():
    assert not placeholders_differ("%d file in %s", "un fichero en %s", may_spell_counts=True)
    assert placeholders_differ("%d file in %s", "%d fichero", may_spell_counts=True)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("0159²٣ ,.%{}$sd<>/万", max_size=25))
def test_a_line_agrees_with_itself(line):
    assert number_faults(line, line) == (False, False)
    assert not placeholders_differ(line, line)
