from aligner.util.arrays import Bytes, Ids, Longs, Mask

def match_links(
    offsets: Longs,
    source: Ids,
    target: Ids,
    types: Ids | None,
    gold_offsets: Longs,
    gold_source: Ids,
    gold_target: Ids,
    gold_types: Ids | None,
    is_sure: Bytes,
) -> tuple[Longs, Longs, Longs, Mask]: ...
