"""The outputs of `align` that need the lines as they stood: `--jsonl` and `--tokenized`."""

from collections.abc import Iterator
from itertools import starmap

from aligner.cli.order_outputs import OrderOutputs
from aligner.cli.results import JSONL, TOKENIZED, Results
from aligner.cli.waiting import Waiting
from aligner.corpus.chunk import Chunk
from aligner.corpus.raw_text import located_tokens
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.formats.token_links import json_lines, token_links, tokenized_lines
from aligner.util.reporting import Reporter

_WRITERS = {JSONL: json_lines, TOKENIZED: tokenized_lines}


class TokenOutputs:
    def __init__(self, wanted: frozenset[str], trains: bool, temp_dir: str | None) -> None:
        self._writers = {name: write for name, write in _WRITERS.items() if name in wanted}
        self._orders = OrderOutputs(wanted, trains, temp_dir)
        self.needs_lines = bool(self._writers or self._orders.wanted)
        self._lines: Waiting[tuple[str, str]] = Waiting(trains, temp_dir)
        self._is_raw = False, False

    def read(self, files: CorpusFiles, reporter: Reporter, threads: int, eager: bool) -> Iterator[Chunk]:
        return starmap(self._kept, TextReader(files, reporter).chunks_with_lines(threads, eager))

    def _kept(self, chunk: Chunk, lines: list[tuple[str, str]]) -> Chunk:
        self._is_raw = chunk.source.in_words is not None, chunk.target.in_words is not None
        if self._writers:
            self._lines.add(lines)
        self._orders.keep(chunk, lines)
        return chunk

    def lines(self, results: Results) -> dict[str, bytes]:
        orders = self._orders.lines(results.lines, results.ordering)
        if results.token_links is None:
            return orders
        located = (
            ((source, located_tokens(source, self._is_raw[0])), (target, located_tokens(target, self._is_raw[1])))
            for source, target in self._lines.take(len(results.token_links))
        )
        pairs = list(token_links(located, results.token_links, results.probabilities))
        return orders | {name: write(pairs) for name, write in self._writers.items()}
