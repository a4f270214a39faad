from aligner._arrays import Bytes, Ids, Longs
from aligner.corpus._words import Column, Words

class Spelling:
    def __init__(self, column: Column, vocabulary: Words) -> None: ...

def format_trees(events: Ids, offsets: Longs, is_split: Bytes, source: Spelling, target: Spelling) -> bytes: ...
