"""eflomal's Python interface, served by aligner's default model. docs/stand-ins.md describes it.

Written from eflomal's manual and behaviour. The public names are those in `__all__`.
"""

from aligner.compat.eflomal.aligner import Aligner
from aligner.compat.eflomal.priors import calculate_priors, read_priors, write_priors
from aligner.compat.eflomal.text import sentences_from_joint_file

__all__ = ["Aligner", "calculate_priors", "read_priors", "sentences_from_joint_file", "write_priors"]
