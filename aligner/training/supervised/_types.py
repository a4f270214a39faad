"""The classifiers that type given links, and their accuracy."""

from collections import Counter
from collections.abc import Sequence

from aligner._errors import InputError
from aligner._names import FEATURE_GROUPS
from aligner._parallel import ordered_map
from aligner._reporter import counted
from aligner.evaluation._types import Confusions, confusions, type_accuracy
from aligner.models.classifiers._types import TypeClassifier
from aligner.training.supervised._annotated import Annotated
from aligner.training.supervised._logistic import fit_logistic
from aligner.training.supervised._type_counts import COUNT_CLASSIFIERS, TypeCounts


def fit_classifier(name: str, annotated: Annotated, groups: Sequence[str] = FEATURE_GROUPS) -> TypeClassifier:
    """`groups` are the features of logistic regression."""
    if name == "logistic":
        return fit_logistic(annotated, groups)
    return TypeCounts.of(annotated).interpolated(COUNT_CLASSIFIERS[name])


def cross_validated_accuracy(name: str, annotated: Annotated, groups: Sequence[str], folds: int, threads: int) -> float:
    """The share of gold links that get their type from a classifier that saw only the other folds."""
    pairs = len(annotated)
    if pairs < folds:
        raise InputError(f"cannot divide {counted(pairs, 'annotated pair')} into {folds} folds")

    def judged(fold: int) -> Confusions:
        held_out, rest = annotated.split(pairs * fold // folds, pairs * (fold + 1) // folds)
        gold = held_out.gold.where(held_out.gold.sure)
        return confusions(fit_classifier(name, rest, groups).typed(held_out.text, gold), gold)

    return type_accuracy(sum(ordered_map(judged, range(folds), threads), Counter()))
