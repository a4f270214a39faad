from aligner.util.arrays import Doubles, Floats, Ids, Keys, Longs

def by_word(keys: Keys, values: Longs, by_target: bool, words: int) -> tuple[Longs, Ids, Longs, Longs]: ...
def build_rows(
    grouped: tuple[Longs, Ids, Longs, Longs],
    row_ranks: Ids,
    column_ranks: Ids,
    by_target: bool,
    row_of: Ids | None,
    column_of: Ids | None,
    least: Doubles,
    columns: int,
    widest: int,
) -> tuple[Longs, Ids, Floats]: ...
