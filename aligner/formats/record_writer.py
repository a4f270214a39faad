"""Writing the records of a corpus file back, in that file's own encoding and line ends."""

import codecs
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

from aligner.corpus.origin import FRAME, Dialect, Records
from aligner.formats.output import Output

Result = TypeVar("Result")


class Reunion(Generic[Result]):
    """Brings each record together with the results for its pairs, some of which may have come with an earlier chunk."""

    def __init__(self) -> None:
        self._waiting = deque[Result]()

    def add(self, records: Records, results: Iterable[Result]) -> list[tuple[str, list[Result] | None]]:
        """Takes a chunk's records and a result for each of its pairs. Each text comes with None if it is a frame."""
        self._waiting.extend(results)
        return [
            (text, None if pairs == FRAME else [self._waiting.popleft() for _ in range(pairs)])
            for text, pairs in zip(records.texts.strings(), records.pairs.tolist(), strict=True)
        ]


class RecordWriter:
    def __init__(self, output: Output) -> None:
        self._output = output
        self._encoder: codecs.IncrementalEncoder | None = None

    def write(self, texts: Sequence[str], dialect: Dialect) -> None:
        """The dialect of the first call settles the encoding."""
        text = "".join(texts)
        if dialect.line_end != "\n":
            text = text.replace("\n", dialect.line_end)
        if self._encoder is None:
            # Stray bytes go back as they came. Only XML can bring a character that its own encoding lacks.
            is_utf8 = codecs.lookup(dialect.encoding).name == "utf-8"
            errors = "surrogateescape" if is_utf8 else "xmlcharrefreplace"
            self._encoder = codecs.getincrementalencoder(dialect.encoding)(errors)
            text = "\ufeff" * dialect.has_mark + text
        self._output.write(self._encoder.encode(text))
