"""No kernel may allocate where a std::bad_alloc would be missed. These tests read the C++ that Cython wrote."""

import re

import pytest

from tests.support import ROOT

GENERATED = ROOT / "build" / "cython" / "csrc"
SOURCES = sorted(path.relative_to(ROOT / "csrc") for path in (ROOT / "csrc").glob("*/*.pyx"))
_FUNCTION = re.compile(r"^\w[^\n;]*?\b(__pyx_(?:f|pf|fuse|t)_[\w:]+)\([^\n;]*\{\n(.*?)^\}", re.M | re.S)
_GUARDED = re.compile(r"^( *)try \{\n(.*?)^\1\} catch ?\(\.\.\.\) \{\n.*?^\1\}", re.M | re.S)
_ALLOCATION = re.compile(r"(\.|->)(assign|append|insert|emplace\w*|push\w*|resize|reserve|rehash|substr)\(|\bnew \w")
# A variable, and not a pointer or an iterator, whose type is or holds a container.
_CONTAINER = re.compile(
    r"std::(?:(?:vector|deque|list|\w*map|\w*set)<[^;()=&]*?>|string)[ >]*(?:,\w+> *)?(?:const +)?(&?)(__pyx_\w+)[;,)]"
)
# Cython declares these with `except +`, though on numbers they never throw.
_NEVER_THROWS = re.compile(r"\.erase\(|std::(sort|nth_element|lower_bound|upper_bound|unique|fill|reverse|pair)\b")


def faults(code):
    code = re.sub(r"/\*.*?\*/", "", code, flags=re.S)
    for function in _FUNCTION.finditer(code):
        name, unguarded = function[1], _GUARDED.sub("", function[2])
        if found := _ALLOCATION.search(unguarded):
            yield f"{name}: {found[0]} is declared without `except +`"
        containers = {variable for _, variable in _CONTAINER.findall(function[0])}
        for left, right in re.findall(r"^ *(\S.*?) = (.*);$", unguarded, re.M):
            if {left, right} & containers and "MOVE_IF_SUPPORTED" not in right:
                yield f"{name}: `{left} = {right}` copies a container; use assign or swap, or loop by index"
        if "__Pyx_WriteUnraisable" in unguarded:
            may_throw = any(not _NEVER_THROWS.search(step) for _, step in _GUARDED.findall(function[2]))
            if may_throw or "__PYX_ERR" in unguarded:
                yield f"{name}: is noexcept, but something in it may raise"


@pytest.mark.parametrize("source", SOURCES, ids=str)
def test_every_allocation_can_raise_memory_error(source):
    generated = GENERATED / source.with_suffix(".cpp")
    if not generated.exists():
        pytest.skip("this kernel was not built here")
    code = generated.read_text("utf-8")
    assert _FUNCTION.search(code)
    assert list(faults(code)) == []


TRIED = "  try {\n    __pyx_v_a.resize(9);\n  } catch(...) {\n    __PYX_ERR(0, 1, __pyx_L1_error)\n  }\n"


@pytest.mark.parametrize(
    ("body", "count"),
    [
        (TRIED, 0),
        ("  __pyx_v_a.assign(9, 0);\n", 1),
        ("  __pyx_v_self->b = __pyx_v_a;\n", 1),
        ("  std::pair<std::vector<int> ,double>  __pyx_t_2;\n  __pyx_t_2 = *__pyx_t_1;\n", 1),
        ("  std::vector<int> ::iterator __pyx_t_1;\n  __pyx_t_1 = __pyx_v_a.begin();\n", 0),
        (TRIED + '  __Pyx_WriteUnraisable("f");\n', 1),
    ],
)
def test_each_kind_of_fault_is_seen(body, count):
    assert len(list(faults(f"static int __pyx_f_f(std::vector<int>  &__pyx_v_a) {{\n{body}}}\n"))) == count
