from aligner.corpus.words import Column, Words
from aligner.util.arrays import Bytes, Ids, Longs

class Spelling:
    def __init__(self, column: Column, vocabulary: Words) -> None: ...

def format_trees(events: Ids, offsets: Longs, is_split: Bytes, source: Spelling, target: Spelling) -> bytes: ...
