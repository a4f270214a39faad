from aligner._arrays import Floats, Ids, Keys, Longs
from aligner.corpus._links import Links
from aligner.models._base import Posteriors
from aligner.models.classifiers._attributes import Described

HIDDEN_UNITS: int
ROW_WIDTH: int
FIXED_ROWS: int

class Network:
    def __init__(self, templates: Ids, groups: list[int], keys: Keys, weights: Floats) -> None: ...
    def judge(self, text: Described, posteriors: Posteriors, floor: float) -> tuple[Longs, Ids, Ids, Floats]: ...

class Learner:
    def __init__(
        self, network: Network, weights: Floats, text: Described, posteriors: Posteriors, gold: Links
    ) -> None: ...
    def learn(
        self, pairs: Longs, rate: float, damping: float, decay: float, key_decay: float, dropout: float
    ) -> None: ...
