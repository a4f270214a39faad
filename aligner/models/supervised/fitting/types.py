"""The classifiers that type given links, and their accuracy."""

from collections import Counter
from collections.abc import Sequence

from aligner.errors import InputError
from aligner.evaluation.types import Confusions, confusions, type_accuracy
from aligner.limits import FEATURE_GROUPS
from aligner.models.supervised.fitting.annotated import Annotated
from aligner.models.supervised.fitting.context import fit_context, summed_counts
from aligner.models.supervised.fitting.logistic import fit_logistic
from aligner.models.supervised.fitting.type_counts import COUNT_CLASSIFIERS, TypeCounts
from aligner.models.supervised.type_classifier import TypeClassifier
from aligner.util.reporting import counted
from aligner.util.threads import ordered_map


def fit_classifier(name: str, annotated: Annotated, groups: Sequence[str] = FEATURE_GROUPS) -> TypeClassifier:
    """Any but `context`, which needs links too. `groups` are the features of logistic regression."""
    if name == "logistic":
        return fit_logistic(annotated, groups)
    return TypeCounts.of(annotated).interpolated(COUNT_CLASSIFIERS[name])


def cross_validated_accuracy(name: str, annotated: Annotated, groups: Sequence[str], folds: int, threads: int) -> float:
    """The share of gold links that get their type from a classifier that saw only the other folds."""
    pairs = len(annotated)
    if pairs < folds:
        raise InputError(f"cannot divide {counted(pairs, 'annotated pair')} into {folds} folds")
    sure = annotated.gold.where(annotated.gold.sure)
    counts = summed_counts([(annotated.text, sure)]) if name == "context" else None

    def predicted(fold: int) -> Confusions:
        held_out, rest = annotated.split(pairs * fold // folds, pairs * (fold + 1) // folds)
        gold = held_out.gold.where(held_out.gold.sure)
        if counts:
            classifier = fit_context(rest, rest.gold.where(rest.gold.sure), counts)
        else:
            classifier = fit_classifier(name, rest, groups)
        return confusions(classifier.typed(held_out.text, gold), gold)

    return type_accuracy(sum(ordered_map(predicted, range(folds), threads), Counter()))
