"""The first layers of a model folder as a CTranslate2 model, with weights of 8 bits."""

import re
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

import ml_dtypes  # noqa: F401  It teaches NumPy bfloat16, in which some models are published.
import numpy as np
from ctranslate2 import specs
from safetensors import SafetensorError, safe_open

from aligner.models.pretrained.folder import ACTIVATIONS, ModelFolder, unusable
from aligner.util.arrays import Floats

_ROWS_AT_ONCE = 8192
# Earlier versions can be made to run code despite `weights_only`.
_SAFE_TORCH = "2.6"


def _plain_name(name: str) -> str:
    """A model with a head has a prefix, and the first BERT models name the parameters of a norm as TensorFlow did."""
    return re.sub(r"^(bert|roberta)\.", "", name).replace(".gamma", ".weight").replace(".beta", ".bias")


class _Pickled:
    """A file of PyTorch's weights, or one of its tensors, with the methods that safetensors has for them."""

    def __init__(self, content: Any) -> None:
        self._content = content

    @classmethod
    def read(cls, path: Path) -> "_Pickled":
        torch = import_module("torch")
        if torch.__version__ < _SAFE_TORCH:
            raise ValueError(f"only PyTorch {_SAFE_TORCH} or later can read {path.name} without running code from it")
        try:
            content = torch.load(path, "cpu", weights_only=True, mmap=is_zipfile(path))
            return cls({name: value for name, value in content.items() if torch.is_tensor(value)})
        except Exception:  # A damaged pickle can raise anything, and PyTorch's message advises an unsafe way.
            raise ValueError(f"{path.name} is damaged, or holds more than weights") from None

    def keys(self) -> list[str]:
        return list(self._content)

    def get_slice(self, name: str) -> "_Pickled":
        return _Pickled(self._content[name])

    def get_shape(self) -> list[int]:
        return list(self._content.shape)

    def get_dtype(self) -> str:
        return "F32" if self._content.is_floating_point() else "quantised"

    def __getitem__(self, rows: slice) -> Floats:
        return self._content[rows].detach().float().numpy()


class _Tensors:
    def __init__(self, files: list[Any]) -> None:
        self._slices = {_plain_name(name): file.get_slice(name) for file in files for name in file.keys()}  # noqa: SIM118

    def rows(self, name: str) -> int:
        if name not in self._slices:
            raise ValueError(f"its weights lack {name}")
        return self._slices[name].get_shape()[0]

    def read(self, name: str, shape: tuple[int, ...], start: int = 0) -> Floats:
        """As many rows as `shape` has. The engine trusts these sizes, so they are checked here."""
        if self.rows(name) < start + shape[0] or tuple(self._slices[name].get_shape()[1:]) != shape[1:]:
            raise ValueError(f"the size of {name} does not fit config.json")
        if self._slices[name].get_dtype() not in ("F64", "F32", "F16", "BF16"):
            raise ValueError(f"{name} is quantised; use the original weights")
        values = self._slices[name][start : start + shape[0]].astype(np.float32)
        if not np.isfinite(values).all():
            raise ValueError(f"{name} holds values that are not numbers")
        return values

    def fill_matrix(self, spec: Any, names: list[str], rows: int, columns: int) -> None:
        """The engine's own quantiser would hold the embeddings three times over in floats; this one goes by blocks."""
        levels, scales = [], []
        for name in names:
            for start in range(0, rows, _ROWS_AT_ONCE):
                block = self.read(f"{name}.weight", (min(_ROWS_AT_ONCE, rows - start), columns), start)
                scales.append(127 / np.maximum(np.abs(block).max(axis=1), np.float32(1e-20)))
                levels.append(np.rint(block * scales[-1][:, None]).astype(np.int8))
        spec.weight, spec.weight_scale = np.concatenate(levels), np.concatenate(scales)

    def fill_linear(self, spec: Any, names: list[str], rows: int, columns: int) -> None:
        self.fill_matrix(spec, names, rows, columns)
        spec.bias = np.concatenate([self.read(f"{name}.bias", (rows,)) for name in names])

    def fill_norm(self, spec: Any, name: str, width: int) -> None:
        spec.gamma, spec.beta = (self.read(f"{name}.LayerNorm.{part}", (width,)) for part in ("weight", "bias"))


def convert(folder: ModelFolder, layers: int, destination: Path) -> None:
    try:
        with ExitStack() as stack:
            files = [
                _Pickled.read(path) if path.suffix == ".bin" else stack.enter_context(safe_open(path, "numpy"))
                for path in folder.weights
            ]
            model = _specification(folder, layers, _Tensors(files))
    except (OSError, ValueError, SafetensorError) as error:
        raise unusable(folder.name, error) from None
    model.validate()
    model.save(str(destination))


def _specification(folder: ModelFolder, layers: int, tensors: _Tensors) -> Any:
    shape, width = folder.architecture, folder.architecture.width
    encoder = specs.TransformerEncoderSpec(
        layers,
        shape.heads,
        pre_norm=False,
        activation=specs.Activation[ACTIVATIONS[shape.activation]],
        layernorm_embedding=True,
    )
    encoder.scale_embeddings = False
    subwords = tensors.rows("embeddings.word_embeddings.weight")
    tensors.fill_matrix(encoder.embeddings[0], ["embeddings.word_embeddings"], subwords, width)
    # Every subword is of the first segment, so that segment's embedding can join those of the positions.
    encoder.position_encodings.encodings = tensors.read(
        "embeddings.position_embeddings.weight", (shape.positions, width), shape.first_position
    ) + tensors.read("embeddings.token_type_embeddings.weight", (1, width))
    tensors.fill_norm(encoder.layernorm_embedding, "embeddings", width)
    for number, layer in enumerate(encoder.layer):
        name, attention = f"encoder.layer.{number}", layer.self_attention
        projections = [f"{name}.attention.self.{part}" for part in ("query", "key", "value")]
        tensors.fill_linear(attention.linear[0], projections, width, width)
        tensors.fill_linear(attention.linear[1], [f"{name}.attention.output.dense"], width, width)
        tensors.fill_norm(attention.layer_norm, f"{name}.attention.output", width)
        inner = tensors.rows(f"{name}.intermediate.dense.weight")
        tensors.fill_linear(layer.ffn.linear_0, [f"{name}.intermediate.dense"], inner, width)
        tensors.fill_linear(layer.ffn.linear_1, [f"{name}.output.dense"], width, inner)
        tensors.fill_norm(layer.ffn.layer_norm, f"{name}.output", width)
    model = specs.TransformerEncoderModelSpec(encoder)
    model.config.layer_norm_epsilon = shape.epsilon
    # The engine is given ids, but wants a name for each.
    model.register_vocabulary(list(map(str, range(subwords))))
    model.config.unk_token = model.config.bos_token = model.config.eos_token = "0"
    return model
