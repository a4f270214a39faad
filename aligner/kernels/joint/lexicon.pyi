from aligner.util.arrays import Doubles, Floats, Ids, Keys, Longs

def build_rows(
    keys: Keys,
    values: Longs,
    by_target: bool,
    row_of: Ids | None,
    column_of: Ids | None,
    least: Doubles,
    columns: int,
    widest: int,
) -> tuple[Longs, Ids, Floats]: ...
def margins(keys: Keys, values: Longs, source: Longs, target: Longs) -> None: ...
