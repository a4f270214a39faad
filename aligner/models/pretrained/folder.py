"""A Hugging Face model folder: where it is, and what it holds."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from aligner.errors import InputError

# The name of each activation in config.json, and in CTranslate2.
ACTIVATIONS = {"gelu": "GELU", "gelu_new": "GELUTanh", "gelu_pytorch_tanh": "GELUTanh", "relu": "RELU"}
_CONFIG, _SAFETENSORS, _PICKLE = "config.json", "model.safetensors", "pytorch_model.bin"
# The first is enough. Without it, the other two describe the tokeniser.
_TOKENIZER_FILES = _TOKENIZER, _VOCABULARY, _TOKENIZER_SETTINGS = "tokenizer.json", "vocab.txt", "tokenizer_config.json"
_OTHER_FORMATS = (
    f"; weights in other formats, such as pickles, are never loaded, but for {_PICKLE} where PyTorch is installed"
)
# Two special subwords, and room for a window to move on.
_LEAST_POSITIONS = 8


def unusable(name: str, cause: object) -> InputError:
    return InputError(f"cannot use the encoder {name}: {' '.join(str(cause).split())[:300]}")


@dataclass(frozen=True)
class Architecture:
    layers: int
    heads: int
    width: int
    first_position: int  # the row of the position embeddings that a sentence's first subword gets
    positions: int  # the most subwords in a sentence, with the special ones
    activation: str
    epsilon: float

    @classmethod
    def of(cls, config: dict[str, Any]) -> "Architecture":
        """Raises ValueError for anything but BERT and XLM-R, whose defaults these are."""
        kind, activation = config.get("model_type"), str(config.get("hidden_act", "gelu"))
        if kind not in ("bert", "xlm-roberta"):
            raise ValueError(f"its architecture is {kind!r}, and only 'bert' and 'xlm-roberta' are supported")
        if "auto_map" in config:
            raise ValueError("it needs code of its own, and no code from a model is run")
        if config.get("is_decoder"):
            raise ValueError("it is a decoder")
        if config.get("position_embedding_type", "absolute") != "absolute":
            raise ValueError("only absolute position embeddings are supported")
        if activation not in ACTIVATIONS:
            raise ValueError(f"the activation {activation!r} is not supported")

        def number(name: str, default: int, least: int = 1) -> int:
            value = config.get(name, default)
            if not isinstance(value, int) or value < least:
                raise ValueError(f"{_CONFIG} has {value!r} for {name}")
            return value

        # XLM-R counts positions from after its padding id.
        first = number("pad_token_id", 1, 0) + 1 if kind == "xlm-roberta" else 0
        heads, width = number("num_attention_heads", 12), number("hidden_size", 768)
        if width % heads:
            raise ValueError(f"{heads} attention heads do not divide a width of {width}")
        positions = number("max_position_embeddings", 512, first + _LEAST_POSITIONS) - first
        epsilon = float(config.get("layer_norm_eps", 1e-12))
        return cls(number("num_hidden_layers", 12), heads, width, first, positions, activation, epsilon)


@dataclass(frozen=True)
class ModelFolder:
    name: str  # an absolute path, or a name on the hub
    path: Path
    architecture: Architecture
    weights: tuple[Path, ...]

    @property
    def files(self) -> list[Path]:
        """All that decides the vectors."""
        has_tokenizer = (self.path / _TOKENIZER).is_file()
        return self._with_tokenizer((_TOKENIZER,) if has_tokenizer else _TOKENIZER_FILES)

    @property
    def all_files(self) -> list[Path]:
        """Also those that are not read. Models of version 0.2.0 record the digest of these."""
        return self._with_tokenizer(_TOKENIZER_FILES)

    def _with_tokenizer(self, names: tuple[str, ...]) -> list[Path]:
        named = (self.path / name for name in (_CONFIG, *names))
        return [*filter(Path.is_file, named), *self.weights]


def read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path.name} is not JSON: {error}") from None
    if not isinstance(document, dict):
        raise ValueError(f"{path.name} holds no JSON object")
    return document


def find_folder(name: str, may_download: bool) -> ModelFolder:
    """`name` is a folder or, failing that, a name that huggingface_hub resolves."""
    try:
        local = os.path.expanduser(name)
        if os.path.isdir(local):
            return _opened(os.path.abspath(local), Path(local).absolute())
        if os.path.exists(local):
            raise ValueError(f"it is a file; name the folder that holds {_CONFIG}")
        return _opened(name, _from_hub(name, may_download))
    except (OSError, ValueError, TypeError) as error:
        raise unusable(name, error) from None


def _opened(name: str, path: Path) -> ModelFolder:
    if not (path / _CONFIG).is_file():
        raise ValueError(f"it has no {_CONFIG}, so it is not a Hugging Face model folder")
    architecture = Architecture.of(read_json(path / _CONFIG))
    weights = tuple(path / name for name in _weight_names(path))
    if missing := [file.name for file in weights if not file.is_file()]:
        raise ValueError(f"it has no {missing[0]}{_OTHER_FORMATS if missing == [_SAFETENSORS] else ''}")
    if not any((path / name).is_file() for name in (_TOKENIZER, _VOCABULARY)):
        raise ValueError("it has neither tokenizer.json nor vocab.txt")
    return ModelFolder(name, path, architecture, weights)


def _weight_formats() -> list[str]:
    """The name of each file of weights that can be read here, the preferred one first."""
    return [_SAFETENSORS, _PICKLE] if find_spec("torch") else [_SAFETENSORS]


def _weight_names(path: Path) -> list[str]:
    for name in _weight_formats():
        if (path / name).is_file():
            return [name]
        if (index := path / f"{name}.index.json").is_file():
            shards = read_json(index).get("weight_map")
            if not isinstance(shards, dict):
                raise ValueError(f"{index.name} lists no files")
            return sorted({Path(shard).name for shard in shards.values()})
    return [_SAFETENSORS]


def _in_hub_cache(name: str) -> Path | None:
    """The cached folder, if it has all that is needed. The hub's client would also miss files that are never read."""
    from huggingface_hub import try_to_load_from_cache

    config = try_to_load_from_cache(name, _CONFIG)
    if isinstance(config, str):
        path = Path(config).parent
        # Without its settings, vocab.txt would be taken for that of an uncased model.
        if (path / _TOKENIZER).is_file() or (path / _TOKENIZER_SETTINGS).is_file():
            with suppress(OSError, ValueError):
                return _opened(name, path).path
    return None


def _from_hub(name: str, may_download: bool) -> Path:
    """A copy in the hub's cache is used as it is, so that links do not change when the hub's model does."""
    from huggingface_hub import snapshot_download
    from huggingface_hub.utils import HFValidationError, validate_repo_id

    def snapshot(files: list[str]) -> Path:
        return Path(snapshot_download(name, allow_patterns=files, local_files_only=not may_download))

    try:
        validate_repo_id(name)
    except HFValidationError:
        raise ValueError("there is no such folder") from None
    if cached := _in_hub_cache(name):
        return cached
    try:
        # The configuration comes first, so that a model of the wrong kind is refused before its weights are fetched.
        path = snapshot([_CONFIG])
        if (path / _CONFIG).is_file():
            Architecture.of(read_json(path / _CONFIG))
        for weights in _weight_formats():
            path = snapshot([_CONFIG, *_TOKENIZER_FILES, weights, f"{weights}.index.json", weights.replace(".", "-*.")])
            if (path / _weight_names(path)[0]).is_file():
                break
        return path
    except ValueError as error:
        if not isinstance(error, OSError):
            raise
        cause: Exception = error
    except Exception as error:  # Those of the hub's HTTP client have no common base.
        cause = error
    if not may_download:
        raise ValueError("it is neither a folder nor in the Hugging Face cache")
    raise ValueError(f"it is not a folder, and cannot be fetched from the Hugging Face hub: {cause}")
