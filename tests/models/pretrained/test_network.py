import json
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("ctranslate2", reason="the extra [neural] is not installed")

import ml_dtypes
from safetensors.numpy import load_file, save_file

from aligner.errors import InputError, UsageError
from aligner.models.pretrained import loading
from aligner.models.pretrained.cache import cache_folder, digest_of
from aligner.models.pretrained.folder import find_folder
from aligner.models.pretrained.loading import open_network
from aligner.models.pretrained.network import windows
from aligner.util.reporting import Reporter
from tests.models.pretrained.encoders import PINNED_WORDS, POSITIONS, random_bert, random_xlm_roberta
from tests.models.pretrained.pin import LAYER, PINNED

both = pytest.mark.parametrize("write", [random_bert, random_xlm_roberta])


@pytest.fixture(autouse=True)
def nothing_opened(monkeypatch):
    monkeypatch.setattr(loading, "_opened", {})


def opened(folder, layer=None, device=None, **options):
    return open_network(str(folder), layer, device, **options)[1]


def vectors_of(network, words=PINNED_WORDS):
    return network.word_vectors([words])[0].astype(float)


# A wrong position or layer costs about 0.5. Weights of 8 bits cost 0.006. The shipped arithmetic in 8 bits costs up to
# 0.09, on x86 processors without VNNI, where its sums saturate.
@pytest.mark.parametrize("in_floats, error", [(True, 0.01), (False, 0.12)])
@both
def test_subwords_and_hidden_states_are_those_of_transformers(write, in_floats, error, tmp_path, monkeypatch):
    if in_floats:
        monkeypatch.setattr("aligner.models.pretrained.network._COMPUTE_TYPE", "float32")
    pinned, network = json.loads(PINNED.read_text())[write.__name__], opened(write(tmp_path))
    ids = [subword for word in PINNED_WORDS for subword in network.splitter.split(word)[0]]
    assert network.layer == LAYER
    assert network.splitter.opening + ids + network.splitter.closing == pinned["ids"]
    states = np.array(pinned["states"])[1:-1]
    assert np.abs(network.hidden_states([ids])[0] - states).mean() < error
    cats = states[1] + states[2]
    assert vectors_of(network)[1] @ cats / np.linalg.norm(cats) > 1 - error / 5


@both
def test_a_sentence_does_not_depend_on_its_batch(write, tmp_path):
    network = opened(write(tmp_path))
    sentences = [PINNED_WORDS, [], PINNED_WORDS[:2], PINNED_WORDS * 9]
    for words, vectors in zip(sentences, network.word_vectors(sentences), strict=True):
        assert np.allclose(vectors, vectors_of(network, words), atol=0.01)


@both
def test_a_word_without_known_subwords_has_no_vector(write, tmp_path):
    network = opened(write(tmp_path))
    words = ["\u200b", "cat", "ᚠᚢ", "\udcff\0", "▁", "x" * 5000, "mats", ""]
    assert vectors_of(network, words).any(axis=1).tolist() == [word in ("cat", "mats") for word in words]
    assert not vectors_of(network, [""]).any()


@pytest.mark.parametrize("write, word", [(random_bert, "[SEP]"), (random_xlm_roberta, "</s>")])
def test_the_name_of_a_special_subword_stays_text(write, word, tmp_path):
    splitter = opened(write(tmp_path)).splitter
    assert splitter.closing[0] not in splitter.split(word)[0]


@pytest.mark.parametrize("word, known", [("λόγοσ", "λογος"), ("שָׁלוֹם", "שלום")])
def test_a_word_is_known_despite_rare_marks(word, known, tmp_path):
    splitter = opened(random_bert(tmp_path)).splitter
    assert splitter.split(word) == splitter.split(known) and splitter.split(word)[1] == [True]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 200), st.integers(6, 40))
def test_windows_answer_for_each_subword_once_and_with_context(subwords, room):
    found = list(windows(subwords, room))
    assert [k for _, own in found for k in range(subwords)[own]] == list(range(subwords))
    for seen, own in found:
        assert seen.stop - seen.start == min(room, subwords)
        assert seen.start <= max(own.start - room // 8, 0) and min(own.stop + room // 8, subwords) <= seen.stop


@both
def test_a_long_line_has_the_states_of_its_windows(write, tmp_path):
    network, ids = opened(write(tmp_path)), [5 + k * k % 5 for k in range(70)]
    (states,) = network.hidden_states([ids])
    for seen, own in windows(len(ids), POSITIONS - 2):
        (alone,) = network.hidden_states([ids[seen]])
        assert np.allclose(states[own], alone[own.start - seen.start : own.stop - seen.start], atol=0.05)


def test_weights_may_be_in_shards_and_in_bfloat16(tmp_path):
    folder = random_bert(tmp_path)
    expected, tensors = vectors_of(opened(folder)), load_file(folder / "model.safetensors")
    (folder / "model.safetensors").unlink()
    shards = {name: f"model-{number % 2}.safetensors" for number, name in enumerate(tensors)}
    for shard in set(shards.values()):
        save_file({k: tensors[k].astype(ml_dtypes.bfloat16) for k in tensors if shards[k] == shard}, folder / shard)
    (folder / "model.safetensors.index.json").write_text(json.dumps({"weight_map": shards}))
    assert np.allclose(vectors_of(opened(folder)), expected, atol=0.03)


def with_config(**changes):
    def change(folder):
        path = folder / "config.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | changes))

    return change


@pytest.mark.parametrize(
    "damage, cause",
    [
        (with_config(model_type="t5"), "its architecture is 't5'"),
        (with_config(auto_map={"AutoModel": "own.Model"}), "no code from a model is run"),
        (with_config(position_embedding_type="relative_key"), "only absolute position"),
        (with_config(hidden_act="silu"), "the activation 'silu'"),
        (with_config(num_attention_heads="4"), "has '4' for num_attention_heads"),
        (with_config(hidden_size=64), "does not fit config.json"),
        (with_config(num_hidden_layers=12), "its weights lack encoder.layer.3"),
        (lambda folder: (folder / "config.json").write_text("{"), "config.json is not JSON"),
        (lambda folder: (folder / "config.json").unlink(), "not a Hugging Face model folder"),
        (lambda folder: (folder / "model.safetensors").rename(folder / "model.ckpt"), "pickles"),
        (lambda folder: (folder / "model.safetensors").write_text("version https://git-lfs"), "header"),
        (lambda folder: (folder / "vocab.txt").unlink(), "neither tokenizer.json nor vocab.txt"),
        (lambda folder: (folder / "tokenizer.json").write_text("{}"), "its tokeniser cannot be read"),
        (
            lambda folder: (folder / "vocab.txt").write_text("\n".join(["[UNK]\n[CLS]\n[SEP]", *map(str, range(50))])),
            "more",
        ),
        (shutil.rmtree, "no such folder"),
    ],
)
def test_an_unusable_folder_gets_one_line_that_says_why(damage, cause, tmp_path):
    damage(random_bert(tmp_path / "model"))
    with pytest.raises(InputError, match=f"^cannot use the encoder .*model: .*{cause}.*$"):
        opened(tmp_path / "model")


def test_a_layer_or_a_device_that_does_not_exist_is_refused(tmp_path):
    with pytest.raises(UsageError, match="between 1 and 3"):
        opened(random_bert(tmp_path), layer=4)
    with pytest.raises(UsageError, match="--encoder-device abacus"):
        opened(tmp_path, device="abacus")


@pytest.fixture
def hub_cache(tmp_path, monkeypatch):
    """Where the files of the model tests/tiny belong."""
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    repository = tmp_path / "models--tests--tiny"
    (repository / "refs").mkdir(parents=True)
    (repository / "refs" / "main").write_text("a" * 40)
    return repository / "snapshots" / ("a" * 40)


def test_a_name_is_resolved_through_the_cache_of_the_hub(hub_cache):
    folder = random_bert(hub_cache)
    reference, network = open_network("tests/tiny", None, None)
    assert reference.name == "tests/tiny" and network is opened(folder)
    with pytest.raises(InputError, match="cannot be fetched from the Hugging Face hub"):
        opened("tests/absent")
    with pytest.raises(InputError, match="neither a folder nor in the Hugging Face cache"):
        opened("tests/absent", may_download=False)
    (folder / "model.safetensors").unlink()
    with pytest.raises(InputError, match=r"it has no model\.safetensors"):
        opened("tests/tiny")


def test_a_cache_of_the_hub_needs_only_the_files_that_are_read(hub_cache, monkeypatch):
    folder = random_xlm_roberta(hub_cache)
    (folder / "tokenizer_config.json").write_text("{}")
    reference, network = open_network("tests/tiny", None, None)
    of_last_release = digest_of("", find_folder("tests/tiny", False).all_files)
    assert of_last_release != reference.digest and opened("tests/tiny", expected_digest=of_last_release) is network
    (folder / "tokenizer_config.json").unlink()
    # It refuses a snapshot that lacks any file of the hub's listing.
    monkeypatch.setattr("huggingface_hub.snapshot_download", None)
    assert opened("tests/tiny", expected_digest=reference.digest) is network


def test_pickled_weights_are_refused_without_pytorch(tmp_path, monkeypatch):
    (random_bert(tmp_path) / "model.safetensors").rename(tmp_path / "pytorch_model.bin")
    monkeypatch.setattr("aligner.models.pretrained.folder.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"has no model\.safetensors.*where PyTorch is installed"):
        opened(tmp_path)


@pytest.mark.parametrize("is_zipped", [True, False])
def test_pickled_weights_are_read_by_pytorch_and_nothing_else_is(is_zipped, tmp_path):
    torch = pytest.importorskip("torch", reason="PyTorch is not installed")
    expected = vectors_of(opened(random_bert(tmp_path)))
    tensors = {name: torch.tensor(values) for name, values in load_file(tmp_path / "model.safetensors").items()}
    (tmp_path / "model.safetensors").unlink()
    torch.save(tensors, tmp_path / "pytorch_model.bin", _use_new_zipfile_serialization=is_zipped)
    assert np.array_equal(vectors_of(opened(tmp_path)), expected)
    torch.save(tensors | {"object": Reporter()}, tmp_path / "pytorch_model.bin")
    with pytest.raises(InputError, match="holds more than weights"):
        opened(tmp_path)


def test_a_conversion_is_reused_and_made_again_if_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("ALIGNER_CACHE", str(tmp_path / "cache"))
    folder = random_bert(tmp_path / "model")
    expected = vectors_of(opened(folder))
    (converted,) = cache_folder().glob("*/model.bin")
    whole = converted.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr("aligner.models.pretrained.conversion.convert", None)
        loading._opened.clear()
        assert np.array_equal(vectors_of(opened(shutil.copytree(folder, tmp_path / "copy"))), expected)
    converted.write_bytes(whole[: len(whole) // 2])
    loading._opened.clear()
    assert np.array_equal(vectors_of(opened(folder)), expected) and converted.read_bytes() == whole


def test_a_cache_that_cannot_be_written_costs_only_a_warning(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ALIGNER_CACHE", str(tmp_path / "file"))
    reporter, warnings = Reporter(), []
    reporter.warn = warnings.append
    assert vectors_of(opened(random_bert(tmp_path / "model"), reporter=reporter)).all()
    assert len(warnings) == 1 and "ALIGNER_CACHE" in warnings[0]
