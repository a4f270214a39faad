"""Tiny encoders, written as Hugging Face folders. This module needs only NumPy and safetensors."""

import json
import random
import string

import numpy as np
from safetensors.numpy import save_file

WIDTH, INNER, LAYERS, POSITIONS = 32, 48, 3, 24
# What pin.py gives to transformers.
PINNED_WORDS = ["the", "cats", "sat", "on", "mats"]
_STEMS = ["the", "cat", "sat", "on", "mat"]


def _random_tensors(subwords, positions, segments):
    # RandomState, unlike Generator, gives the same numbers in every version of NumPy.
    normal = np.random.RandomState(1).normal
    tensors = {
        f"embeddings.{name}_embeddings.weight": normal(size=(rows, WIDTH))
        for name, rows in {"word": subwords, "position": positions, "token_type": segments}.items()
    }
    linear = {f"attention.self.{part}": (WIDTH, WIDTH) for part in ("query", "key", "value")}
    linear |= {"attention.output.dense": (WIDTH, WIDTH), "intermediate.dense": (INNER, WIDTH)}
    linear |= {"output.dense": (WIDTH, INNER)}
    norms = ["embeddings"]
    for layer in (f"encoder.layer.{number}" for number in range(LAYERS)):
        norms += [f"{layer}.attention.output", f"{layer}.output"]
        for name, shape in linear.items():
            tensors[f"{layer}.{name}.weight"] = normal(size=shape) / shape[1] ** 0.5
            tensors[f"{layer}.{name}.bias"] = normal(size=shape[0]) / 4
    for name in norms:
        tensors[f"{name}.LayerNorm.weight"] = 1 + normal(size=WIDTH) / 4
        tensors[f"{name}.LayerNorm.bias"] = normal(size=WIDTH) / 4
    return tensors


def _write(folder, tensors, **config):
    folder.mkdir(parents=True, exist_ok=True)
    sizes = {"hidden_size": WIDTH, "intermediate_size": INNER, "num_hidden_layers": LAYERS, "num_attention_heads": 4}
    (folder / "config.json").write_text(json.dumps(sizes | config))
    tensors = {name: values.astype(np.float32) for name, values in tensors.items()}
    save_file(tensors, folder / "model.safetensors", {"format": "pt"})
    return folder


def _write_bert(folder, subwords, change):
    subwords = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *subwords]
    tensors = change(_random_tensors(len(subwords), POSITIONS, 2))
    _write(folder, tensors, model_type="bert", vocab_size=len(subwords), max_position_embeddings=POSITIONS)
    (folder / "vocab.txt").write_text("\n".join(subwords) + "\n", "utf-8")
    (folder / "tokenizer_config.json").write_text('{"do_lower_case": false}')
    return folder


def random_bert(folder):
    """With the tensor names of the original mBERT, and vocab.txt for a tokeniser."""

    def renamed(tensors):
        return {
            "bert." + name.replace("Norm.weight", "Norm.gamma").replace("Norm.bias", "Norm.beta"): values
            for name, values in tensors.items()
        }

    return _write_bert(folder, [*_STEMS, "##s", "[", "]", "λογος", "שלום"], renamed)


def random_xlm_roberta(folder):
    """Its positions begin at 2, and its tokeniser truncates and pads, as some published ones do."""
    special = ["<s>", "<pad>", "</s>", "<unk>"]
    subwords = [*special, *(f"▁{stem}" for stem in _STEMS), "s", "▁", ","]
    tensors = {f"roberta.{name}": values for name, values in _random_tensors(len(subwords), POSITIONS + 2, 1).items()}
    sizes = {"vocab_size": len(subwords), "max_position_embeddings": POSITIONS + 2, "type_vocab_size": 1}
    _write(folder, tensors, model_type="xlm-roberta", layer_norm_eps=1e-5, pad_token_id=1, **sizes)
    flags = {"single_word": False, "lstrip": False, "rstrip": False, "normalized": False, "special": True}
    tokenizer = {
        "version": "1.0",
        "truncation": {"direction": "Right", "max_length": 3, "strategy": "LongestFirst", "stride": 0},
        "padding": {
            "strategy": {"Fixed": 9},
            "direction": "Right",
            "pad_id": 1,
            "pad_type_id": 0,
            "pad_token": "<pad>",
        },
        "added_tokens": [{"id": number, "content": subword, **flags} for number, subword in enumerate(special)],
        "pre_tokenizer": {"type": "Metaspace", "replacement": "▁", "prepend_scheme": "always", "split": True},
        "post_processor": {"type": "BertProcessing", "cls": ["<s>", 0], "sep": ["</s>", 2]},
        "model": {"type": "Unigram", "unk_id": 3, "vocab": [[subword, -1.0] for subword in subwords]},
    }
    (folder / "tokenizer.json").write_text(json.dumps(tokenizer))
    return folder


def _words(seed, letters):
    chance = random.Random(seed)
    return ["".join(chance.choices(letters, k=6)) for _ in range(200)]


# Word k of one translates word k of the other. They share no letter.
SOURCE_WORDS, TARGET_WORDS = _words(0, string.ascii_lowercase[:13]), _words(1, string.ascii_lowercase[13:])


def bilingual_bert(folder, knows_target=True):
    """Its layers pass their input on, and a word's embedding is that of its meaning plus that of its language."""

    def built(tensors):
        for name, values in tensors.items():
            if "word_embeddings" not in name:
                values[:] = name.endswith("LayerNorm.weight")
        source, target = np.split(tensors["embeddings.word_embeddings.weight"][5:], 2)
        if knows_target:
            target[:] = source
        target += np.cos(np.arange(WIDTH))
        return tensors

    return _write_bert(folder, [*SOURCE_WORDS, *TARGET_WORDS], built)


def shuffled_pairs(count, length=6, words=200, seed=0):
    """Pairs whose word order tells nothing, and their right links."""
    chance, pairs, links = random.Random(seed), [], []
    for _ in range(count):
        meanings = chance.sample(range(words), length)
        shuffled = chance.sample(meanings, length)
        pairs.append(([SOURCE_WORDS[k] for k in meanings], [TARGET_WORDS[k] for k in shuffled]))
        links.append([(i, shuffled.index(k)) for i, k in enumerate(meanings)])
    return pairs, links
