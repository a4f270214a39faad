"""One pair with its links, as the pictures need it."""

from dataclasses import dataclass, replace
from enum import Enum

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.words import to_text
from aligner.evaluation.aer import Matches, match
from aligner.formats.pharaoh import format_links


class Verdict(Enum):
    LINK = "link"  # in the gold links too, if there are any
    UNJUDGED = "unjudged"  # other pairs have gold links, but this one has none
    WRONG = "wrong"
    MISSED = "missed"
    POSSIBLE = "possible"


LEGEND = {
    Verdict.LINK: "correct",
    Verdict.WRONG: "not in gold",
    Verdict.MISSED: "sure link missed",
    Verdict.POSSIBLE: "possible link not made",
    Verdict.UNJUDGED: "pair not annotated",
}


@dataclass(frozen=True)
class Cell:
    source: int
    target: int
    verdict: Verdict
    label: str  # its type, and the gold one where that differs


@dataclass(frozen=True)
class Pair:
    line: int
    source: list[str]
    target: list[str]
    cells: list[Cell]  # by source position, then target position
    matches: Matches | None  # if it has gold links
    links: str  # as a line of a file

    @classmethod
    def of(cls, text: Chunk, links: Links, gold: Links, number: int) -> "Pair":
        """Pair `number` of a run. `gold` may be shorter than the run."""
        links, gold = links.part(number, number + 1), gold.part(number, number + 1)
        source, target = (side.words.strings(side.tokens(number)) for side in (text.source, text.target))
        matches = match(links, gold) if len(gold.source) else None
        line = to_text(format_links(links)).rstrip("\n")
        return cls(text.first_pair + number + 1, source, target, _cells(links, gold), matches, line)

    def among_annotated(self) -> "Pair":
        """As it is shown beside pairs with gold links: if it has none, its links are not called correct."""
        if self.matches:
            return self
        return replace(self, cells=[replace(cell, verdict=Verdict.UNJUDGED) for cell in self.cells])

    @property
    def heading(self) -> str:
        linked = [cell for cell in self.cells if cell.verdict not in (Verdict.MISSED, Verdict.POSSIBLE)]
        words = len(self.source) + len(self.target)
        unlinked = words - len({cell.source for cell in linked}) - len({cell.target for cell in linked})
        error_rate = f", AER {100 * self.matches.aer:.1f}" if self.matches else ""
        return f"line {self.line}: {unlinked} of {words} words unlinked{error_rate}"


def _types(links: Links) -> dict[tuple[int, int], str]:
    if not len(links):
        return {}
    names = links.types.strings() if links.types else [""] * len(links.source)
    return dict(zip(links.of_pair(0), names, strict=True))


def _cells(links: Links, gold: Links) -> list[Cell]:
    made, wanted, sure = _types(links), _types(gold), _types(gold.where(gold.sure))
    cells = []
    for place in sorted(made | wanted):
        if place in made:
            verdict = Verdict.LINK if place in wanted or not wanted else Verdict.WRONG
        else:
            verdict = Verdict.MISSED if place in sure else Verdict.POSSIBLE
        own_type, gold_type = made.get(place), wanted.get(place)
        differs = own_type and gold_type and own_type != gold_type
        cells.append(
            Cell(*place, verdict, f"{own_type} (gold {gold_type})" if differs else own_type or gold_type or "")
        )
    return cells
