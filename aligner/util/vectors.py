"""The choice between the two builds of a kernel."""

import importlib.util
import os
from types import ModuleType

from aligner.kernels.common.cpu import has_avx2


def fastest_build(kernel: str) -> ModuleType:
    """Of a kernel such as `joint.inference`, the module ending in `_avx2` where it can run, or else `_baseline`."""
    name = f"aligner.kernels.{kernel}_avx2"
    # A build for several kinds of processor at once has no such module, even where this processor could run it.
    if not has_avx2() or os.environ.get("ALIGNER_VECTORS") == "baseline" or importlib.util.find_spec(name) is None:
        name = f"aligner.kernels.{kernel}_baseline"
    return importlib.import_module(name)
