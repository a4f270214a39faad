"""The module names of version 0.1.0, which its pickles and the scripts of its `moses-bin` still ask for.

A name that is public, or that a script calls, leads to today's object. The class of a pickled model's part becomes a
`Part`, which only holds the fields for `Model` to migrate.
"""

import pkgutil
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, ClassVar

# The packages of version 0.1.0, with those of their modules that a pickle or a script can name.
_PACKAGES = {
    "aligner": "_errors giza",
    "aligner.api": "_links _model _text",
    "aligner.corpus": "_chunk _encoder _links _vocabulary _words",
    "aligner.decoding": "_decoder",
    "aligner.formats": "_rules",
    "aligner.giza": "_main",
    "aligner.models": "_blind _corrected _diagonal _direction _fertility _fertility_tables _hmm _ibm1 _ibm2 _itg "
    "_joint _lexicon _positions _tree _tree_distortion _two_way _typed _typed_paths _word_classes _wrapper "
    "classifiers",
    "aligner.models.classifiers": "_attributes _network _templates _types",
    "aligner.models.itg": "_fallback _grammar _pair_counts _search",
    "aligner.models.joint": "_classes _constants _forms _language _lexicon _prior _spelling _syntax _traits _weights",
    "aligner.training": "_trained",
}
_PUBLIC_MODULES = "aligner._errors", "aligner.formats._rules"
_MOVED = {
    "aligner.giza._main:main": "aligner.compat.entry:main",
    "aligner._errors:ClusterError": "aligner.errors:ClusterError",
    "aligner.formats._rules:SourceWord": "aligner.formats.rules:SourceWord",
}
_KINDS = {
    "Corrected": "corrected",
    "Diagonal": "diagonal",
    "Fertility": "fertility",
    "Hmm": "hmm",
    "Ibm1": "ibm1",
    "Ibm2": "ibm2",
    "Itg": "itg",
    "Joint": "joint",
    "Tree": "tree",
    "TwoWay": "two_way",
    "Typed": "typed",
    "TypedPaths": "typed_paths",
}


class Part:
    kind: ClassVar[str | None] = None


def tree_of(value: Any) -> Any:
    """Unpickled parts, as the header of a model file of format 1 would have them."""
    if isinstance(value, Part):
        return ({"kind": value.kind} if value.kind else {}) | {
            name: tree_of(item) for name, item in vars(value).items()
        }
    if isinstance(value, tuple):
        return list(map(tree_of, value))
    return value.item() if getattr(value, "shape", None) == () else value


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if moved := _MOVED.get(f"{self.__name__}:{name}"):
            return pkgutil.resolve_name(moved)
        if not name[:1].isupper():
            raise AttributeError(name)
        if self.__name__ in _PUBLIC_MODULES or self.__name__.startswith("aligner.api."):
            return getattr(sys.modules["aligner"], name)
        return type(name, (Part,), {"kind": _KINDS.get(name)})


class OldModuleFinder:
    """For `sys.meta_path`, after the finders of real modules."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, module = name.rpartition(".")
        if module not in _PACKAGES.get(package, "").split():
            return None
        return ModuleSpec(name, self, is_package=f"{package}.{module}" in _PACKAGES)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """An old module has no code: it finds each name when that is asked for."""
