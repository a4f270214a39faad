"""A pretrained encoder in its inference engine: from sentences to a vector for each word."""

import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import ctranslate2
import numpy as np

from aligner.errors import UsageError
from aligner.models.pretrained.cache import converted, forget
from aligner.models.pretrained.folder import ModelFolder, unusable
from aligner.models.pretrained.subwords import SubwordSplitter
from aligner.models.pretrained.vectors import Sentences, VectorCache, Vectors, unit_rows
from aligner.util.arrays import Floats, offsets_of
from aligner.util.reporting import Reporter
from aligner.util.threads import usable_cores

# Larger batches are slower on a CPU, as they outgrow its caches and need more padding.
_BATCH_SUBWORDS = 320
# The fastest that the device has.
_COMPUTE_TYPE = "auto"


def windows(subwords: int, room: int) -> Iterator[tuple[slice, slice]]:
    """Runs of at most `room` subwords, each with the part that it answers for, which has context on both sides."""
    margin, done = room // 8, 0
    while done < subwords:
        start = max(min(done - margin, subwords - room), 0)
        stop = min(start + room, subwords)
        end = stop if stop == subwords else stop - margin
        yield slice(start, stop), slice(done, end)
        done = end


class Network:
    """Threads may share it. A call works on one core, so the callers decide how many are busy."""

    def __init__(self, folder: ModelFolder, digest: str, layer: int, device: str, reporter: Reporter) -> None:
        self.name, self.digest, self.layer, self.width = folder.name, digest, layer, folder.architecture.width
        self.cache = VectorCache()
        self._room = folder.architecture.positions - 2
        # Each takes up to a second, without the GIL, so they run side by side.
        with ThreadPoolExecutor(1) as pool:
            splitting = pool.submit(SubwordSplitter, folder)
            embeddings = self._start(folder, device, reporter)
        self.splitter = splitting.result()
        if self.splitter.size > embeddings:
            raise unusable(folder.name, "its tokeniser has more subwords than its weights have embeddings")

    def _start(self, folder: ModelFolder, device: str, reporter: Reporter) -> int:
        """Start the engine, and return the number of subwords that it has embeddings for."""
        try:
            ctranslate2.get_supported_compute_types("cpu" if device == "auto" else device)
        except (ValueError, RuntimeError) as error:
            raise UsageError(f"cannot use --encoder-device {device}: {' '.join(str(error).split())}") from None
        try:
            return self._load(folder, device, reporter)
        except (OSError, ValueError, RuntimeError):
            # The cached model may be damaged.
            forget(self.digest, self.layer)
            try:
                return self._load(folder, device, reporter)
            except (OSError, ValueError, RuntimeError) as error:
                raise unusable(folder.name, error) from None

    def _load(self, folder: ModelFolder, device: str, reporter: Reporter) -> int:
        with converted(folder, self.digest, self.layer, reporter) as path:
            replicas = usable_cores() if device == "cpu" else 1
            self._engine = ctranslate2.Encoder(
                str(path), device, compute_type=_COMPUTE_TYPE, inter_threads=replicas, intra_threads=1
            )
            return len(json.loads((path / "vocabulary.json").read_bytes()))

    def pair_vectors(self, sentences: Sentences) -> list[tuple[Vectors, Vectors]]:
        """For sources and targets in turn."""
        vectors = self.cache.get(sentences, self.word_vectors)
        return list(zip(vectors[::2], vectors[1::2], strict=True))

    def word_vectors(self, sentences: Sentences) -> list[Vectors]:
        """The mean of the hidden states of each word's known subwords, at unit length; zeros, if it has none."""
        split = [[self.splitter.split(word) for word in sentence] for sentence in sentences]
        ids = [list(chain.from_iterable(subwords for subwords, _ in words)) for words in split]
        vectors = []
        for words, states in zip(split, self.hidden_states(ids), strict=True):
            states *= np.fromiter(chain.from_iterable(known for _, known in words), bool, len(states))[:, None]
            lengths = np.array([len(subwords) for subwords, _ in words], np.int64)
            sums = np.zeros((len(words), self.width), np.float32)
            if len(states):
                sums[lengths > 0] = np.add.reduceat(states, offsets_of(lengths)[:-1][lengths > 0])
            vectors.append(unit_rows(sums).astype(np.float16))
        return vectors

    def hidden_states(self, sentences: Sequence[list[int]]) -> list[Floats]:
        """For each sentence of subword ids, a row for each subword."""
        states = [np.empty((len(ids), self.width), np.float32) for ids in sentences]
        runs = [(number, *run) for number, ids in enumerate(sentences) for run in windows(len(ids), self._room)]
        runs.sort(key=lambda run: run[1].start - run[1].stop)
        opening, closing, done = self.splitter.opening, self.splitter.closing, 0
        while done < len(runs):
            longest = runs[done][1].stop - runs[done][1].start
            batch = runs[done : done + max(_BATCH_SUBWORDS // longest, 1)]
            found = self._forward([opening + sentences[number][seen] + closing for number, seen, _ in batch])
            for rows, (number, seen, own) in zip(found, batch, strict=True):
                states[number][own] = rows[len(opening) + own.start - seen.start :][: own.stop - own.start]
            done += len(batch)
        return states

    def _forward(self, batch: list[list[int]]) -> Floats:
        try:
            states = self._engine.forward_batch(batch).last_hidden_state.to(ctranslate2.DataType.float32)
            return np.array(states if states.device == "cpu" else states.to_device(ctranslate2.Device.cpu))
        except (ValueError, RuntimeError) as error:
            raise unusable(self.name, error) from None
