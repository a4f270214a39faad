from aligner.corpus.links import Links
from aligner.models.supervised.token_features import Rows, TokenFeatures
from aligner.util.arrays import Floats, Ids, Keys, Longs

class TypeScorer:
    def __init__(self, templates: Ids, keys: Keys, weights: Floats, bias: Floats, is_logistic: bool) -> None: ...
    def classify(
        self,
        text: TokenFeatures,
        cells: Links,
        confidences: Floats | None = None,
        distributions: Floats | None = None,
        described: Rows | None = None,
    ) -> Ids: ...
    def rescale(
        self, text: TokenFeatures, forward_shapes: Longs, forward: Floats, reverse_shapes: Longs, reverse: Floats
    ) -> None: ...
