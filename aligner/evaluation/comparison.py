"""Links and gold links read side by side."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from aligner.corpus.links import Links
from aligner.errors import InputError
from aligner.evaluation.conventions import misreading
from aligner.formats.link_files import LinkReader
from aligner.formats.records import BLOCK_RECORDS
from aligner.util.arrays import offsets_of
from aligner.util.reporting import Reporter, counted

# The links of that many further pairs, or of fewer at their end.
Take = Callable[[int], Links]


def _blank(pairs: int) -> Links:
    return Links(np.zeros(pairs + 1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.int32))


def without_blank_end(blocks: Iterable[Links]) -> Iterator[Links]:
    """Blank lines are held back, as a count, until a link follows them."""
    held = 0
    for block in blocks:
        pairs = int(np.searchsorted(block.offsets, block.offsets[-1]))
        if pairs:
            yield from (_blank(min(held - done, BLOCK_RECORDS)) for done in range(0, held, BLOCK_RECORDS))
            yield block.part(0, pairs)
            held = 0
        held += len(block) - pairs


def without_blank_gold(links: Links, gold: Links) -> tuple[Links, Links]:
    """Only the pairs that have gold links."""
    is_kept = np.diff(gold.offsets) > 0
    own, reference = (
        each.take(offsets_of(np.diff(each.offsets)[is_kept]), is_kept[each.pairs]) for each in (links, gold)
    )
    return own, reference


class GoldComparison:
    """Pairs one or more systems with the same gold links, and gives each warning about those only once."""

    def __init__(self, gold_name: str, skips_blank: bool, reporter: Reporter) -> None:
        self._gold_name, self._skips_blank, self._reporter = gold_name, skips_blank, reporter
        self._warnings: set[str] = set()

    def _warn(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.add(message)
            self._reporter.warn(f"{self._gold_name}: {message}")

    def scored(self, links: Links, gold: Links) -> tuple[Links, Links]:
        """A run from `beside`, without its skipped pairs, for a caller that counts pairs."""
        return without_blank_gold(links, gold) if self._skips_blank else (links, gold)

    def beside(self, take: Take, blocks: Iterable[Links], ended: Callable[[int], str]) -> Iterator[tuple[Links, Links]]:
        """Runs of the same pairs. One that is skipped keeps its place, but loses its links.

        `ended` words the error for links that stop after that many pairs.
        """
        pairs = blank = first_blank = stray_links = 0
        for gold in without_blank_end(blocks):
            links = take(len(gold))
            if len(links) < len(gold):
                raise InputError(ended(pairs + len(links)))
            if pairs == blank and len(gold.source) and (advice := misreading(*without_blank_gold(links, gold))):
                self._warn(advice)
            is_blank = np.diff(gold.offsets) == 0
            lines = np.flatnonzero(is_blank)
            if len(lines):
                first_blank = first_blank or pairs + int(lines[0]) + 1
                stray_links += int(np.diff(links.offsets)[lines].sum())
            pairs, blank = pairs + len(gold), blank + len(lines)
            yield links.where(~is_blank[links.pairs]) if self._skips_blank else links, gold
        if not pairs:
            raise InputError(f"{self._gold_name}: no gold links to score against")
        if stray_links and not self._skips_blank:
            self._warn(
                f"{blank:,} of {pairs:,} pairs have no gold links (the first is pair {first_blank}), so every link "
                "there counts as wrong; if they are not annotated, add --skip-blank"
            )

    def of_file(self, reader: LinkReader, blocks: Iterable[Links]) -> Iterator[tuple[Links, Links]]:
        def ended(pairs: int) -> str:
            place = f"{reader.name}, line {reader.next_line}"
            return f"{place}: expected more links, since {self._gold_name} has more than {counted(pairs, 'pair')}"

        yield from self.beside(lambda pairs: reader.parse(reader.take(pairs)), blocks, ended)
        if reader.ready(eager=True):
            scored = counted(reader.taken, "pair")
            self._reporter.note(f"scored the first {scored}, which is as far as {self._gold_name} goes")
