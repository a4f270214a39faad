"""Digests that depend on content alone. A pickle also depends on which objects are shared, and on hash seeds."""

import dataclasses
import hashlib
from collections.abc import Mapping
from functools import partial
from types import FunctionType, MethodType

import numpy as np


class Fingerprint:
    """Fields that a dataclass leaves out of comparisons are left out here too."""

    def __init__(self, *values: object) -> None:
        self._digest = hashlib.sha256()
        self.add(*values)

    def __str__(self) -> str:
        return self._digest.hexdigest()[:32]

    def add(self, *values: object) -> None:
        for value in values:
            self._digest.update(f"<{type(value).__name__} ".encode())
            self._add_content(value)
            self._digest.update(b">")

    def _add_content(self, value: object) -> None:
        if value is None or isinstance(value, str | bytes | int | float | np.generic):
            self._digest.update(ascii(value).encode())
        elif isinstance(value, np.ndarray):
            self._digest.update(f"{value.dtype.str}{value.shape}".encode())
            self._digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
        elif isinstance(value, type | FunctionType):
            self.add(value.__module__, value.__qualname__)
        elif dataclasses.is_dataclass(value):
            self.add(*(getattr(value, field.name) for field in dataclasses.fields(value) if field.compare))
        elif isinstance(value, tuple | list):
            self.add(*value)
        elif isinstance(value, set | frozenset | Mapping):
            items = value.items() if isinstance(value, Mapping) else value
            self.add(*sorted(str(Fingerprint(item)) for item in items))
        elif isinstance(value, partial):
            self.add(value.func, value.args, value.keywords)
        elif isinstance(value, MethodType):
            self.add(value.__func__, value.__self__)
        else:
            raise TypeError(f"no fingerprint for a {type(value).__name__}")
