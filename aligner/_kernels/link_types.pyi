from aligner._arrays import Floats, Ids, Keys, Longs
from aligner.corpus._links import Links
from aligner.models.classifiers._attributes import Described

class TypeScorer:
    def __init__(self, templates: Ids, keys: Keys, weights: Floats, bias: Floats, is_logistic: bool) -> None: ...
    def classify(
        self, text: Described, cells: Links, confidences: Floats | None = None, distributions: Floats | None = None
    ) -> Ids: ...
    def rescale(
        self, text: Described, forward_shapes: Longs, forward: Floats, reverse_shapes: Longs, reverse: Floats
    ) -> None: ...
