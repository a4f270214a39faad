"""Private: the code behind the public names. It turns Python values into chunks and back."""

from aligner.api._links import Evaluation, evaluate, symmetrize
from aligner.api._model import Model, Score, load
from aligner.api._text import Files
from aligner.api._train import train
from aligner.formats._rules import Rule, read_rules

__all__ = ["Evaluation", "Files", "Model", "Rule", "Score", "evaluate", "load", "read_rules", "symmetrize", "train"]
