"""Labels on tokens, such as those of named entities, in one layer or several."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.raw_text import tokenized
from aligner.projection.arranging import PairView, arranged
from aligner.projection.grid import Grid
from aligner.projection.pair import Kind, Projected
from aligner.projection.placing import Run, choices_for

Layers = list[list[str]]  # each has a label for each token


class LabelledPair(NamedTuple):
    source: list[str]
    target: list[str]
    layers: Layers
    layout: Any = None  # how the target stood in its file


def spans_of(labels: Sequence[str]) -> dict[Run, str]:
    """Each with its label less the first letter. An I that continues nothing begins a span, as in IOB1."""
    starts: list[int] = []
    ends: list[int] = []
    before = "O"
    for number, label in enumerate(labels):
        if label[0] in "IELM" and before[0] in "BIM" and before[2:] == label[2:]:
            ends[-1] += 1
        elif label != "O":
            starts.append(number)
            ends.append(number + 1)
        before = label
    return {(start, end): labels[start][1:] for start, end in zip(starts, ends, strict=True)}


def _text(pairs: Sequence[Sequence[Any]]) -> Chunk:
    return Chunk(Side.of([pair[0] for pair in pairs]), Side.of([pair[1] for pair in pairs]))


@dataclass(frozen=True)
class Labels(Kind[LabelledPair, LabelledPair]):
    """A result is the pair with the target's layers in place of the source's."""

    noun, failure, counts_fields = "span", "with no place in the target", True

    min_confidence: float = 0

    def sides(
        self, pairs: Sequence[LabelledPair], first_pair: int, tokenize: bool, placeholders: int
    ) -> tuple[Side, Side]:
        """A model that tokenises must see its own tokens, whatever the labels are on."""
        text = _text(pairs)
        if tokenize:
            return tokenized(text.source, placeholders), tokenized(text.target, placeholders)
        return text.source, text.target

    def text_of(self, pairs: Sequence[Any], chunk: Chunk) -> Chunk:
        return _text(pairs)

    def projected(self, pairs: Sequence[Any], text: Chunk, grid: Grid) -> list[Projected[LabelledPair]]:
        labelled = [LabelledPair(*pair) for pair in pairs]
        layers = [list(map(spans_of, pair.layers)) for pair in labelled]
        all_choices = choices_for(grid, [[span for layer in own for span in layer] for own in layers])
        return [
            self._one(labelled[number], layers[number], PairView(grid, number, choices))
            for number, choices in enumerate(all_choices)
        ]

    def _one(self, pair: LabelledPair, layers: list[dict[Run, str]], view: PairView) -> Projected[LabelledPair]:
        results: Layers = []
        unplaced = doubted = 0
        for spans in layers:
            labels = ["O"] * len(pair.target)
            for kind, choice in zip(spans.values(), arranged(view, list(spans), view.whole, view.window), strict=True):
                if choice is None:
                    unplaced += 1
                elif choice.confidence < self.min_confidence:
                    doubted += 1
                else:
                    labels[choice.start : choice.end] = [f"I{kind}"] * (choice.end - choice.start)
                    labels[choice.start] = f"B{kind}"
            results.append(labels)
        return Projected(pair._replace(layers=results), sum(map(len, layers)), unplaced, doubted)
