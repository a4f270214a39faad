"""The optional parts of the package, and what to say when one is missing."""

import shlex
import sys

# As in pyproject.toml. The message names these and not this package, since its name on PyPI is another project's.
EXTRAS = {
    "tokenize": ["icu4py>=1.1"],
    "plots": ["matplotlib>=3.10"],
    "classifiers": ["scikit-learn>=1.3"],
    "cluster": ["distributed>=2024.1"],
    "neural": [
        "ctranslate2>=4.5",
        "tokenizers>=0.20",
        "safetensors>=0.4.3",
        "ml_dtypes>=0.3",
        "huggingface_hub>=0.25",
        "platformdirs>=3",
    ],
}


def needs_extra(purpose: str, extra: str) -> str:
    command = shlex.join([sys.executable or "python", "-m", "pip", "install", *EXTRAS[extra]])
    return f"{purpose} needs the extra [{extra}]; install it with: {command}"
