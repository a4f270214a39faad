"""The code behind the public names. It turns Python values into chunks and back."""

from aligner.api.links import Evaluation, evaluate, symmetrize
from aligner.api.model import Model, Score, load
from aligner.api.project import project
from aligner.api.sentences import align_sentences
from aligner.api.text import Files
from aligner.api.train import train
from aligner.formats.beads import Bead
from aligner.formats.rules import Rule, read_rules
from aligner.formats.token_links import TokenLinks

# Pickles then name these by their public module, which stays.
for _public in Bead, Evaluation, Files, Model, Rule, Score, TokenLinks:
    _public.__module__ = "aligner"

__all__ = [
    "Bead",
    "Evaluation",
    "Files",
    "Model",
    "Rule",
    "Score",
    "TokenLinks",
    "align_sentences",
    "evaluate",
    "load",
    "project",
    "read_rules",
    "symmetrize",
    "train",
]
