from aligner.corpus.links import Links
from aligner.models.supervised.token_features import Rows, TokenFeatures
from aligner.util.arrays import Ids, Keys, Longs

class LinkCounter:
    def __init__(self, templates: Ids, keys: Keys, counts: Longs) -> None: ...

def describe(counter: LinkCounter, text: TokenFeatures, links: Links, cells: Links) -> Rows: ...
