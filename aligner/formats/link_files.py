"""Files of links, in whichever format they are."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.fields import between_tokens, counted_in_fields
from aligner.corpus.links import Links
from aligner.formats.giza_alignments import HEADER, parse_records
from aligner.formats.giza_lines import frame_triples
from aligner.formats.parallel_text import TextReader
from aligner.formats.pharaoh import parse_links, require_inside
from aligner.formats.posteriors import posteriors_of
from aligner.formats.records import Block, RecordReader, in_step
from aligner.util.reporting import SILENT, Reporter
from aligner.util.threads import ordered_map

_FIRST_LINK = re.compile(rb"\S+")
_WITH_POSTERIOR = re.compile(rb"\d+-\d+:[01]\.\d+")


class LinkReader(RecordReader):
    """One record a pair: a line of links, or the three lines of GIZA++'s A3.final."""

    is_giza: bool | None = None  # known once anything is read, since opening a pipe must not wait for it

    def __init__(
        self, path: str, encoding: str | None = None, reporter: Reporter = SILENT, expects_posteriors: bool = False
    ) -> None:
        super().__init__(path, encoding, reporter)
        self._reporter, self._looks_for_posteriors = reporter, not expects_posteriors

    def _read_more(self) -> bool:
        has_more = super()._read_more()
        if self.is_giza is None:
            self.is_giza = self._buffer.startswith(HEADER)
            if self.is_giza:
                frame_triples(self)
        if self._looks_for_posteriors and (first := _FIRST_LINK.search(self._buffer)):
            self._looks_for_posteriors = False
            if _WITH_POSTERIOR.fullmatch(first[0]):
                self._reporter.warn(
                    f"{self.name}: this looks like a file from --posteriors, so every candidate counts as a link, "
                    "however unlikely; give the links from -o instead, or score it with 'aligner curves'"
                )
        return has_more

    def parse(self, block: Block) -> Links:
        return parse_records(block).links if self.is_giza else block.parse(parse_links)


class Directions:
    """The links of two directions, as source-target. In GIZA++'s reverse run, its source is our target."""

    def __init__(self, forward: str, reverse: str, reporter: Reporter) -> None:
        self.readers = LinkReader(forward, reporter=reporter), LinkReader(reverse, reporter=reporter)
        self._reporter = reporter
        self._has_warned = False

    def parse(self, blocks: list[Block]) -> tuple[Links, Links]:
        """One block from each of `readers`."""
        if not all(reader.is_giza for reader in self.readers):
            forward, reverse = map(LinkReader.parse, self.readers, blocks)
            return forward, reverse.swapped() if self.readers[1].is_giza else reverse
        ahead, back = map(parse_records, blocks)
        unlike = np.flatnonzero((ahead.lengths != back.lengths[:, ::-1]).any(axis=1))
        if len(unlike) and not self._has_warned:
            self._has_warned = True
            self._reporter.warn(
                f"{blocks[1].name}, line {blocks[1].first_line + 3 * unlike[0]}: the lengths do not mirror those in "
                f"{blocks[0].name}; either GIZA++ cut this pair, or these are not the two directions of one corpus"
            )
        return ahead.links, back.links.swapped()


def fitted(links: Links, text: Chunk, name: str) -> Links:
    """The links of the file `name` as links between the tokens of `text`, provided that they fit it."""
    require_inside(links, counted_in_fields(text), name)
    return between_tokens(links, text)


def fitted_scores(links: Links, text: Chunk, name: str) -> Links:
    """`fitted` for the lines of `text`, which may give probabilities."""
    return fitted(replace(links, scores=posteriors_of(links, name, text.first_pair + 1)), text, name)


def linked_chunks(text: TextReader, links: LinkReader, threads: int = 1) -> Iterator[tuple[Chunk, Links]]:
    """A corpus with its links, which must fit it."""

    def parse(blocks: list[Block]) -> tuple[Chunk, Links]:
        chunk, chunk_links = text.parse(blocks[:-1]), links.parse(blocks[-1])
        return chunk, fitted(chunk_links, chunk, links.name)

    return ordered_map(parse, in_step([*text.readers, links]), threads)
