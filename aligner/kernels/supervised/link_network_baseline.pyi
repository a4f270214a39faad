from aligner.corpus.links import Links
from aligner.em.model import Posteriors
from aligner.models.supervised.token_features import TokenFeatures
from aligner.util.arrays import Floats, Ids, Keys, Longs

HIDDEN_UNITS: int
ROW_WIDTH: int
FIXED_ROWS: int

class Network:
    def __init__(
        self, templates: Ids, groups: list[int], keys: Keys, weights: Floats, least_support: float = 0
    ) -> None: ...
    def predict(self, text: TokenFeatures, posteriors: Posteriors, floor: float) -> tuple[Longs, Ids, Ids, Floats]: ...

def supports(text: TokenFeatures, posteriors: Posteriors, cells: Links) -> Floats: ...

class Learner:
    def __init__(
        self, network: Network, weights: Floats, text: TokenFeatures, posteriors: Posteriors, gold: Links
    ) -> None: ...
    def learn(
        self, pairs: Longs, rate: float, damping: float, decay: float, key_decay: float, dropout: float
    ) -> None: ...
