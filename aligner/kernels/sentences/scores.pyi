from collections.abc import Sequence

from aligner.util.arrays import Doubles, Floats, Ids, Longs

_Rows = tuple[Longs, Ids, Floats]

class Table:
    def __init__(
        self,
        tokens: tuple[Ids, Floats],
        links: _Rows,
        given: _Rows,
        generated: _Rows,
        rows: _Rows,
        totals: Doubles,
        rarities: Doubles,
    ) -> None: ...
    def ratios(self, tokens: Longs, groups: Longs, left_out: Longs, words: Ids) -> Floats: ...

def diagonal_evidence(ratios: Floats, spans: Longs, reach: float, anywhere: float, noise: float) -> Floats: ...
def add_runs(
    layout: object,
    first_row: int,
    end_row: int,
    ratios: Floats,
    given: Longs,
    generated: Longs,
    noise: float,
    weight: float,
    evidence: Floats,
) -> None: ...
def fill_scores(
    layout: object,
    rows: tuple[int, int],
    shapes: Ids,
    of_shapes: Floats,
    of_ends: Floats,
    sides: Sequence[tuple[Floats, Floats, Floats]],
    freedom: float,
    scores: Floats,
) -> None: ...
