"""Files of links, in whichever format they are."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import between_tokens, counted_in_fields
from aligner.corpus.links import Links
from aligner.formats.giza_alignments import HEADER, parse_records
from aligner.formats.giza_lines import frame_triples
from aligner.formats.json_links import parse_json_links
from aligner.formats.parallel_text import TextReader
from aligner.formats.pharaoh import parse_links, require_inside
from aligner.formats.posteriors import posteriors_of
from aligner.formats.records import Block, RecordReader, in_step
from aligner.util.arrays import Ids, Longs, Mask
from aligner.util.reporting import SILENT, Reporter

_FIRST_LINK = re.compile(rb"\S+")
_WITH_POSTERIOR = re.compile(rb"\d+-\d+:[01]\.\d+")
# In text with spaces, a link between fields seldom becomes more than one between tokens with letters.
_MISLEADING_GROWTH = 1.75


class LinkReader(RecordReader):
    """One record a pair: a line of links or of `align --jsonl`, or the three lines of GIZA++'s A3.final."""

    is_giza: bool | None = None  # known once anything is read, since opening a pipe must not wait for it
    is_json = False

    def __init__(
        self, path: str, encoding: str | None = None, reporter: Reporter = SILENT, expects_posteriors: bool = False
    ) -> None:
        super().__init__(path, encoding, reporter)
        self._reporter, self._looks_for_posteriors = reporter, not expects_posteriors
        self._has_told_of_tokens = False

    def _read_more(self) -> bool:
        has_more = super()._read_more()
        if self.is_giza is None:
            self.is_giza = self._buffer.startswith(HEADER)
            self.is_json = self._buffer.lstrip().startswith(b"{")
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
        """Links between fields."""
        if self.is_json:
            return block.parse(parse_json_links).in_fields()
        return parse_records(block).links if self.is_giza else block.parse(parse_links)

    def beside(self, block: Block, text: Chunk, may_split: bool = False, scored: bool = False) -> tuple[Chunk, Links]:
        """`text`, which is some or all of the block's pairs, and the links between its tokens.

        If it `may_split`, the text is tokenised where a file of `align --jsonl` has it so.
        """
        start = text.first_pair - block.first_record
        if self.is_json:
            given = block.parse(parse_json_links).part(start, start + len(text))
            given.require_same_fields(text, self.name)
            text = given.split_alike(text) if may_split else text
            if given.is_split and text.is_raw:
                return text, given.in_tokens_of(text, self.name)
            if given.is_split:
                self._tell(self._reporter.note, "its links were moved from its tokens to the words between spaces")
            links = given.in_fields()
        else:
            links = self.parse(block).part(start, start + len(text))
            if scored:
                links = replace(links, scores=posteriors_of(links, self.name, text.first_pair + 1))
        spread = fitted(links, text, self.name)
        if cause := misleading_spread(links, spread, text):
            self._tell(self._reporter.warn, f"{cause}; give -a the file of 'align --tokenize --jsonl FILE' instead")
        return text, spread

    def _tell(self, report: Callable[[str], None], message: str) -> None:
        if not self._has_told_of_tokens:
            self._has_told_of_tokens = True
            report(f"{self.name}: {message}")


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


def _has_letters(side: Side, pairs: Longs, positions: Ids) -> Mask:
    has_letters = np.array([any(map(str.isalpha, word)) for word in side.words.own.strings()], bool)
    return has_letters[side.words.ids[side.offsets[pairs] + positions]]


def misleading_spread(links: Links, spread: Links, text: Chunk) -> str | None:
    """What is wrong, if links between fields say little about the tokens that they were spread over."""
    if not text.is_raw:
        return None
    pairs = spread.pairs
    spread = spread.where(
        _has_letters(text.source, pairs, spread.source) & _has_letters(text.target, pairs, spread.target)
    )
    if len(spread.source) <= _MISLEADING_GROWTH * len(links.source):
        return None
    line = text.first_pair + int(np.argmax(np.diff(spread.offsets) - np.diff(links.offsets))) + 1
    return (
        "these links count the words between spaces, but such a word holds many tokens here, as in pair "
        f"{line}, and each token gets all of its word's links"
    )


def linked_chunks(text: TextReader, links: LinkReader, may_split: bool = False) -> Iterator[tuple[Chunk, Links]]:
    """A corpus with its links, which must fit it."""
    for *blocks, link_block in in_step([*text.readers, links]):
        yield links.beside(link_block, text.parse(blocks), may_split)
