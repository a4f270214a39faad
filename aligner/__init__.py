"""Word alignment for machine translation.

The public API is the names in `__all__`. Every submodule is private and may change.
"""

from aligner._errors import AlignerError, InputError, ModelFileError, OutputError, UsageError
from aligner._version import VERSION as __version__

__all__ = ["AlignerError", "InputError", "ModelFileError", "OutputError", "UsageError", "__version__"]
