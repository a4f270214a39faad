"""The tables of jumps by word class: the HMM's, and Model 4's. GIZA++ and MGIZA each have their own formats.

Arrays are laid out like `Jumps.probabilities` and `RelativeDistortions.probabilities`. They have one row for a
source word without a class and one for the start of the sentence; in files, these two are both the class 0.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from aligner.compat.giza.formats.classes import NamedClasses
from aligner.corpus.words import to_text
from aligner.errors import InputError, error_at
from aligner.formats.giza_lines import fields_of
from aligner.formats.records import RecordReader
from aligner.util.arrays import Doubles
from aligner.util.reporting import Reporter

_NOT_A_HEAD = b"-1"
# The fields before the probabilities in one of MGIZA's rows for Model 4, and before the jumps for the HMM.
_MGIZA_KEY_FIELDS = 9
_MGIZA_HMM_FIELDS = 7


def _start_merged(counts: Doubles, unclassed: int) -> Doubles:
    merged = np.delete(counts, unclassed + 1, axis=0)
    merged[unclassed] += counts[unclassed + 1]
    return merged


def _widths(row: Doubles) -> list[tuple[int, float]]:
    slots = np.flatnonzero(row)
    return list(zip((slots - len(row) // 2).tolist(), row[slots].tolist(), strict=True))


def format_jumps(counts: Doubles, source: NamedClasses, like_mgiza: bool) -> Iterator[bytes]:
    """Files measure the HMM's jumps backwards."""
    rows, reach = _start_merged(counts, source.classes.count)[:, ::-1], counts.shape[1] // 2
    for number in np.flatnonzero(rows.any(axis=1)).tolist():
        jumps, total = _widths(rows[number]), rows[number].sum()
        if like_mgiza:
            pairs = b"".join(b"%d %g " % (width, count / total) for width, count in jumps)
            yield b"0 %d 0 0 0 %d %d %s\n" % ((number + 1) % len(source.names), -reach, reach, pairs)
        else:
            pairs = b"".join(b"%d:%g; " % jump for jump in jumps)
            yield b"\n\nDistribution for: previousClass: %s  %s\n\nSUM: %g\n" % (source.names[number], pairs, total)
    if not like_mgiza:
        yield b"FULL-SUM: %g\n" % rows.sum()


def _placement_rows(
    counts: Doubles, source: NamedClasses, target: NamedClasses
) -> Iterator[tuple[bytes, bytes, Doubles]]:
    rows, contexts = _start_merged(counts, source.classes.count), [*source.names, _NOT_A_HEAD]
    for context, word in np.argwhere(rows.any(axis=2)).tolist():
        yield contexts[context], target.names[word], rows[context, word]


def format_placement_counts(counts: Doubles, source: NamedClasses, target: NamedClasses) -> Iterator[bytes]:
    """GIZA++'s d4 file."""
    heads, others = [], []
    for context, word, row in _placement_rows(counts, source, target):
        body = b"\nSUM: %g \n%s\n" % (row.sum(), b"".join(b"%d %g\n" % jump for jump in _widths(row)))
        if context == _NOT_A_HEAD:
            others.append(b"F: %s %s" % (word, body))
        else:
            heads.append(b"F: %s E: %s %s" % (word, context, body))
    yield b"".join([b"# Translation tables for Model 4 .\n# Table for head of cept.\n", *heads])
    yield b"".join([b"# Table for non-head of cept.\n", *others, b"\nFULL-SUM: %g\n" % counts.sum()])


def format_placements(counts: Doubles, source: NamedClasses, target: NamedClasses) -> Iterator[bytes]:
    """GIZA++'s D4 file."""
    for context, word, row in _placement_rows(counts, source, target):
        yield b"".join(b"%s %s %d %g\n" % (context, word, *jump) for jump in _widths(row / row.sum()))


def _by_name(classes: NamedClasses) -> Callable[[bytes], int]:
    return {name: number for number, name in enumerate(classes.names)}.__getitem__


def _by_mgiza_number(classes: NamedClasses, field: bytes) -> int:
    if not 0 <= int(field) < len(classes.names):
        raise KeyError(field)
    return (int(field) - 1) % len(classes.names)


def _add(row: Doubles, width: int, field: bytes) -> None:
    value, reach = float(field), len(row) // 2
    if not 0 <= value < 1e30:
        raise ValueError(field)
    if abs(width) <= reach:
        row[reach + width] += value


@contextmanager
def _explaining(name: str, line: int, table: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        cause = f"the class {to_text(error.args[0])} is not in the classes file; use the classes of the earlier run"
        raise error_at(name, line, cause) from None
    except (ValueError, IndexError):
        raise error_at(name, line, f"expected a line of {table}") from None


def _finished(counts: Doubles, source: NamedClasses, name: str) -> Doubles:
    if not counts.any():
        raise InputError(f"{name}: the table is empty")
    counts[source.classes.count + 1] = counts[source.classes.count]
    return counts


def read_jumps(path: str, shape: tuple[int, ...], source: NamedClasses, reporter: Reporter) -> Doubles:
    reader, counts, class_of = RecordReader(path, reporter=reporter), np.zeros(shape), _by_name(source)
    for line, fields in fields_of(reader):
        with _explaining(reader.name, line, "the HMM's table of jumps"):
            if fields[0].endswith(b"SUM:"):
                continue
            if fields[:3] == [b"Distribution", b"for:", b"previousClass:"]:
                number, jumps = class_of(fields[3]), [part for jump in fields[4:] for part in jump[:-1].split(b":")]
            elif len(fields) >= _MGIZA_HMM_FIELDS:
                number, jumps = _by_mgiza_number(source, fields[1]), fields[_MGIZA_HMM_FIELDS:]
            else:
                raise ValueError(fields)
            for width, value in zip(jumps[::2], jumps[1::2], strict=True):
                _add(counts[number], -int(width), value)
    return _finished(counts, source, reader.name)


def read_placements(
    path: str, shape: tuple[int, ...], source: NamedClasses, target: NamedClasses, reporter: Reporter
) -> Doubles:
    """A d4 or D4 file. Each of GIZA++'s is a whole table; MGIZA's d4 has the heads, and its D4 the other words."""
    reader, counts = RecordReader(path, reporter=reporter), np.zeros(shape)
    context_of, word_of = _by_name(source), _by_name(target)
    row: Doubles | None = None  # the one that the lines after a key belong to
    for line, fields in fields_of(reader):
        with _explaining(reader.name, line, "Model 4's d4 or D4 table"):
            if fields[0] == b"#" or fields[0].endswith(b"SUM:"):
                continue
            if fields[0] == b"F:":
                row = counts[context_of(fields[3]) if len(fields) > 2 else -1, word_of(fields[1])]
            elif len(fields) == 2 and row is not None:
                _add(row, int(fields[0]), fields[1])
            elif len(fields) == 4:
                context = -1 if fields[0] == _NOT_A_HEAD else context_of(fields[0])
                _add(counts[context, word_of(fields[1])], int(fields[2]), fields[3])
            elif len(fields) == _MGIZA_KEY_FIELDS:
                row = counts[-1, _by_mgiza_number(target, fields[3])]
            elif len(fields) > _MGIZA_KEY_FIELDS:
                if row is None:
                    row = counts[_by_mgiza_number(source, fields[4]), _by_mgiza_number(target, fields[3])]
                    fields = fields[_MGIZA_KEY_FIELDS:]
                for slot, value in enumerate(fields):
                    _add(row, slot - len(fields) // 2, value)
                row = None
            else:
                raise ValueError(fields)
    return _finished(counts, source, reader.name)
