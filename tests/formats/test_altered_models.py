"""A checksum catches accidents. These files have a correct one, so only the records' own checks guard the kernels."""

import contextlib
import copy
import os
import random

import numpy as np
import pytest

import aligner
from aligner.api.text import chunks_of
from aligner.decoding.decoder import decode
from aligner.em.model import Request
from aligner.training.trained import read_model
from tests.formats.model_files import places, put_together, taken_apart
from tests.support import DATA, FIXTURES, written

MODELS = sorted((FIXTURES / "models").glob("*.model"))
TRIALS = int(os.environ.get("ALIGNER_TRIALS", 40))
(TREES,) = chunks_of(aligner.Files(DATA / "sample.en.conllu", DATA / "sample.es.conllu"))
NUMBERS = [-1, 0, 1, 2, 255, 70_000, (1 << 31) - 1, -(1 << 31)]
REALS = [-1.0, 0.0, 1e-44, 2.0, 3e38]


def altered(header, arrays, rng):
    """A file with one setting, one array's shape, or some of one array's values changed, and what was done."""
    header, arrays = copy.deepcopy(header), arrays.copy()
    container, key = rng.choice(
        [
            (container, key)
            for container, key in places(header["content"])
            if isinstance(container[key], int | float | list) or key == "dtype"
        ]
    )
    value = container[key]
    if key in ("dtype", "at"):
        array = np.frombuffer(arrays, container["dtype"], np.prod(container["shape"], dtype=int), container["at"])
        new = rng.choice(REALS if array.dtype.kind == "f" else NUMBERS)
        start = rng.randrange(max(len(array), 1))
        array[rng.choice([slice(start, start + 1), slice(start, None), slice(None)])] = np.array(new).astype(
            array.dtype
        )
    elif isinstance(value, list):
        new = container[key] = rng.choice([value[1:], value + value[-1:], value[::-1]])
    elif isinstance(value, bool):
        new = container[key] = not value
    else:
        new = container[key] = rng.choice(REALS if isinstance(value, float) else [value - 1, value + 1, *NUMBERS])
    return put_together(header, arrays), f"{key} in {container}"[:200] + f" set to {new}"[:50]


def use(path):
    trained = read_model(str(path))
    chunk = trained.numbering.apply(TREES.part(0, 2))
    links = decode(trained.model, chunk, trained.decoding, Request(viterbi=True, scores=True)).links
    assert ((links.source >= 0) & (links.source < chunk.source.lengths[links.pairs])).all()
    assert ((links.target >= 0) & (links.target < chunk.target.lengths[links.pairs])).all()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.stem)
def test_an_altered_model_is_refused_or_gives_links_inside_their_pair(model, tmp_path):
    use(model)
    header, arrays = taken_apart(model.read_bytes())
    for trial in range(TRIALS):
        data, change = altered(header, arrays, random.Random(trial))
        print(f"trial {trial}: {change}")
        with contextlib.suppress(aligner.AlignerError):
            use(written(tmp_path / "model", data))
