from aligner.corpus.words import Column, Words
from aligner.util.arrays import Ids, Longs

OPENING: tuple[int, int]
CLOSING: tuple[int, int]

class Spelling:
    def __init__(self, column: Column, vocabulary: Words) -> None: ...

def format_trees(events: Ids, offsets: Longs, source: Spelling, target: Spelling) -> bytes: ...
