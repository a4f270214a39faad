"""Opening an encoder, once in a process. The extra [neural] is imported only from here."""

import threading
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING

from aligner.errors import UsageError
from aligner.extras import needs_extra
from aligner.models.pretrained.folder import find_folder, unusable
from aligner.util.arrays import Record, require
from aligner.util.reporting import SILENT, Reporter

if TYPE_CHECKING:
    from aligner.models.pretrained.network import Network

_EXTRA = "ctranslate2", "tokenizers", "safetensors", "ml_dtypes", "huggingface_hub", "platformdirs"
# Words of two languages are most alike a little past the middle. Later layers serve the task of pretraining.
_DEPTH = 7 / 12

_lock = threading.Lock()
# The last few, as each takes hundreds of megabytes.
_MOST_OPENED = 2
_opened: dict[tuple[str, int, str], "Network"] = {}


@dataclass(frozen=True, eq=False)
class EncoderReference(Record):
    """What a saved model records of its encoder."""

    name: str
    digest: str
    layer: int
    device: str = "cpu"

    def open(self) -> "Network":
        """Nothing is downloaded."""
        known = _opened.get((self.digest, self.layer, self.device))
        return known or open_network(self.name, self.layer, self.device, SILENT, False, self.digest)[1]

    def check(self) -> None:
        require(self.layer > 0, "the encoder's layer is out of range")


def open_network(
    name: str,
    layer: int | None,
    device: str | None,
    reporter: Reporter = SILENT,
    may_download: bool = True,
    expected_digest: str | None = None,
) -> tuple[EncoderReference, "Network"]:
    if not all(map(find_spec, _EXTRA)):
        raise UsageError(needs_extra("an encoder", "neural"))
    from aligner.models.pretrained.cache import digest_of
    from aligner.models.pretrained.network import Network

    folder = find_folder(name, may_download)
    digest, layers = digest_of(name, folder.files), folder.architecture.layers
    if expected_digest not in (None, digest) and expected_digest != digest_of(name, folder.all_files):
        raise unusable(name, "its files differ from those that the model was trained with")
    key = digest, layer or max(round(layers * _DEPTH), 1), device or "cpu"
    if key[1] > layers:
        raise UsageError(f"--encoder-layer must lie between 1 and {layers}, the depth of {name}")
    with _lock:
        if key not in _opened:
            if len(_opened) >= _MOST_OPENED:
                del _opened[next(iter(_opened))]
            _opened[key] = Network(folder, *key, reporter)
        return EncoderReference(folder.name, *key), _opened[key]
