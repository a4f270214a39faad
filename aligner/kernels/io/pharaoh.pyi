from aligner.util.arrays import Bytes, Ids, Longs, Mask

def parse_links(block: bytes) -> tuple[Longs, Ids, Ids, Mask, tuple[Ids, tuple[Bytes, Longs]]]: ...
def format_links(
    offsets: Longs,
    source: Ids,
    target: Ids,
    possible: Bytes | None,
    type_ids: Ids | None,
    type_text: Bytes | None,
    type_offsets: Longs | None,
) -> bytes: ...
