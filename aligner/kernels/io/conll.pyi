from typing import TypeAlias

from aligner.util.arrays import Bytes, Ids, Longs

_Column: TypeAlias = tuple[Ids, tuple[Bytes, Longs]]

def sentence_ends(block: bytes) -> Longs: ...
def parse_conll(block: bytes) -> tuple[Longs, Ids, _Column, _Column, _Column]: ...
