"""Labelled spans, such as named entities."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.origin import Records
from aligner.corpus.raw_text import tokenized
from aligner.projection.pair import Pair, Projected, records_of
from aligner.projection.spans import Grid, Run, place_labelled

Labelled = list[tuple[str, str]]


def spans_of(labels: Sequence[str]) -> dict[Run, str]:
    """Each with its label less the first letter. An I that continues nothing begins a span, as in IOB1."""
    starts: list[int] = []
    ends: list[int] = []
    for number, label in enumerate(labels):
        before = labels[number - 1] if number else "O"
        if label[0] in "IEL" and before[0] in "BI" and before[2:] == label[2:]:
            ends[-1] += 1
        elif label != "O":
            starts.append(number)
            ends.append(number + 1)
    return {(start, end): labels[start][1:] for start, end in zip(starts, ends, strict=True)}


@dataclass
class LabelledPair(Pair[Labelled]):
    counts_fields = True

    source: list[str]
    target: list[str]
    labels: list[str]
    documents: int = 0

    @classmethod
    def chunk_of(cls, pairs: Sequence["LabelledPair"], tokenize: bool) -> Chunk:
        """A model that tokenises must see its own tokens, whatever the labels are on."""
        records = Records.of([json.dumps(vars(pair)) for pair in pairs])
        source = Side.of([pair.source for pair in pairs]).with_origin(records=records)
        chunk = Chunk(source, Side.of([pair.target for pair in pairs]))
        return chunk.with_sides(tokenized) if tokenize else chunk

    @classmethod
    def pairs_in(cls, chunk: Chunk) -> list["LabelledPair"]:
        return [cls(**json.loads(record)) for record in records_of(chunk.source)]

    def projected(self, grid: Grid) -> Projected[Labelled]:
        spans, labels = spans_of(self.labels), ["O"] * len(self.target)
        runs = place_labelled(grid, list(spans))
        for kind, run in zip(spans.values(), runs, strict=True):
            if run is not None:
                labels[run[0] : run[1]] = [f"B{kind}", *[f"I{kind}"] * (run[1] - run[0] - 1)]
        return Projected(list(zip(self.target, labels, strict=True)), len(spans), runs.count(None), self.documents)
