"""The model file: a tree of `Record`s as a JSON header and raw arrays. docs/formats.md has the layout.

Field names are the format. A new field needs a default, so that older files still load; renaming or
reinterpreting one needs a new `FORMAT_VERSION` and a step in training/migration.py.
"""

import hashlib
import json
import math
import struct
import types
import typing
import zlib
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from aligner.errors import ModelFileError
from aligner.formats.foreign import MODEL_MAGIC
from aligner.formats.input import display_name, read_bytes
from aligner.util.arrays import Record, Variant, require
from aligner.version import VERSION

Saved = TypeVar("Saved", bound=Record)
ClassOfKind = Callable[[str], type[Variant]]
# Changes a tree of JSON values and arrays, in place, from the given format to the present one.
Migration = Callable[[Any, int], None]

FORMAT_VERSION = 3
_PREAMBLE = struct.Struct("<8sIIQ")  # magic, format version, header bytes, file bytes
_CHECKSUM = struct.Struct("<I")
_ALIGNMENT = 64
_DTYPES = {"|b1", "|u1", "|i1", "<u2", "<i2", "<u4", "<i4", "<u8", "<i8", "<f2", "<f4", "<f8"}


def _padding(size: int) -> bytes:
    return bytes(-size % _ALIGNMENT)


class _Flattener:
    def __init__(self) -> None:
        self.pieces: list[Any] = []
        self.size = 0
        self._written: dict[object, Any] = {}

    def describe(self, value: Any) -> Any:
        if isinstance(value, Record):
            kind = {"kind": value.kind} if isinstance(value, Variant) else {}
            return kind | {field.name: self.describe(getattr(value, field.name)) for field in fields(value)}
        if isinstance(value, np.ndarray):
            data = np.ascontiguousarray(value).reshape(-1).view(np.uint8).data
            # By content: which equal arrays are one object depends on whether the run was resumed.
            key = value.dtype.str, value.shape, hashlib.sha256(data).digest()
            if key in self._written:
                return self._written[key]
            description = self._written[key] = {"dtype": value.dtype.str, "shape": value.shape, "at": self.size}
            self.pieces += [data, _padding(value.nbytes)]
            self.size += value.nbytes + len(self.pieces[-1])
            return description
        if isinstance(value, tuple):
            return [self.describe(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value


def write_record(record: Record, write: Callable[[Any], object]) -> None:
    arrays = _Flattener()
    header = json.dumps({"written_by": VERSION, "content": arrays.describe(record)}).encode()
    header += b" " * len(_padding(_PREAMBLE.size + len(header)))
    size = _PREAMBLE.size + len(header) + arrays.size + _CHECKSUM.size
    checksum = 0
    for piece in _PREAMBLE.pack(MODEL_MAGIC, FORMAT_VERSION, len(header), size), header, *arrays.pieces:
        write(piece)
        checksum = zlib.crc32(piece, checksum)
    write(_CHECKSUM.pack(checksum))


def _field_types(record_class: type) -> dict[str, Any]:
    hints = typing.get_type_hints(record_class)
    return {field.name: hints[field.name] for field in fields(record_class)}


def _with_arrays(tree: Any, arrays: memoryview) -> Any:
    """The header's tree, with each array in place of its description."""
    if isinstance(tree, list):
        return [_with_arrays(item, arrays) for item in tree]
    if not isinstance(tree, dict):
        return tree
    if tree.keys() != {"dtype", "shape", "at"}:
        return {name: _with_arrays(item, arrays) for name, item in tree.items()}
    require(tree["dtype"] in _DTYPES and tree["at"] % _ALIGNMENT == 0, "an array is malformed")
    require(all(size >= 0 for size in tree["shape"]), "an array is malformed")
    count = int(np.prod(tree["shape"], dtype=object))
    return np.frombuffer(arrays, tree["dtype"], count, tree["at"]).reshape(tree["shape"])


def restore(value: Any, hint: Any, class_of: ClassOfKind) -> Any:
    """The value of the type `hint` that a tree of JSON values and arrays describes. Every record is checked."""
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        (present,) = (argument for argument in arguments if argument is not type(None))
        return None if value is None else restore(value, present, class_of)
    if origin is tuple:
        require(isinstance(value, list), "a setting has the wrong type")
        hints = arguments[:1] * len(value) if arguments[-1] is ... else arguments
        return tuple(restore(item, item_hint, class_of) for item, item_hint in zip(value, hints, strict=True))
    if not isinstance(origin, type) or origin is np.ndarray:  # NDArray is an alias in newer NumPy.
        require(isinstance(value, np.ndarray), "an array is malformed")
        return value
    if issubclass(origin, Record):
        require(isinstance(value, dict), "a part is malformed")
        value = dict(value)
        record_class = class_of(value.pop("kind")) if issubclass(origin, Variant) else origin
        require(issubclass(record_class, origin), "a part is of the wrong kind")
        known = _field_types(record_class)
        require(value.keys() <= known.keys(), "it has parts unknown to this version; upgrade aligner")
        record = record_class(**{name: restore(item, known[name], class_of) for name, item in value.items()})
        record.check()
        return record
    require(isinstance(value, (int, float) if origin is float else origin), "a setting has the wrong type")
    require(not isinstance(value, int) or abs(value) < 1 << 63, "a setting is out of range")
    require(not isinstance(value, float) or not math.isnan(value), "a setting is not a number")
    return value


def read_record(path: str, record_class: type[Saved], class_of: ClassOfKind, migrate: Migration | None = None) -> Saved:
    data = bytearray()
    for piece in read_bytes(path):
        data += piece
        if not MODEL_MAGIC.startswith(data[: len(MODEL_MAGIC)]):
            break
    return record_in(data, display_name(path), record_class, class_of, migrate)


def record_in(
    data: bytes | bytearray, name: str, record_class: type[Saved], class_of: ClassOfKind, migrate: Migration | None
) -> Saved:
    if not data or not MODEL_MAGIC.startswith(data[: len(MODEL_MAGIC)]):
        raise ModelFileError(f"{name}: not an aligner model; make one with 'aligner train'")
    if len(data) < _PREAMBLE.size:
        raise ModelFileError(f"{name}: the model is cut short")
    _, version, header_size, size = _PREAMBLE.unpack_from(data)
    if version > FORMAT_VERSION:
        raise ModelFileError(
            f"{name}: model format {version} is newer than this program's {FORMAT_VERSION}; upgrade aligner"
        )
    if len(data) < size:
        raise ModelFileError(f"{name}: the model is cut short, at {len(data):,} of {size:,} bytes")
    body = memoryview(data).toreadonly()[: -_CHECKSUM.size]
    if _CHECKSUM.pack(zlib.crc32(body)) != data[-_CHECKSUM.size :]:
        raise ModelFileError(f"{name}: the model is damaged: its checksum does not match")
    try:
        header = json.loads(bytes(body[_PREAMBLE.size : _PREAMBLE.size + header_size]))
        tree = _with_arrays(header["content"], body[_PREAMBLE.size + header_size :])
        if version < FORMAT_VERSION:
            if migrate is None:
                raise ValueError("its format is out of date")
            migrate(tree, version)
        return restore(tree, record_class, class_of)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        raise ModelFileError(f"{name}: cannot use this model: {error}") from None
