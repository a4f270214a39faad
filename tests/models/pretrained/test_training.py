import json
import logging
import pickle
import shutil
from dataclasses import replace

import pytest

pytest.importorskip("ctranslate2", reason="the extra [neural] is not installed")

import aligner
from aligner.corpus.chunk import Chunk, Side
from aligner.decoding.decoder import decode
from aligner.errors import InputError, UsageError
from aligner.formats.pharaoh import format_links
from aligner.models.pretrained import loading
from aligner.models.pretrained.network import Network
from aligner.training.trained import read_model
from tests.models.pretrained.encoders import (
    SOURCE_WORDS,
    TARGET_WORDS,
    bilingual_bert,
    random_xlm_roberta,
    shuffled_pairs,
)
from tests.support import FIXTURES, SAMPLE_TREES, run, written

PAIRS, RIGHT = shuffled_pairs(20)
NEW_PAIRS, NEW_RIGHT = shuffled_pairs(10, seed=1)


def train(pairs=PAIRS, threads=1, **options):
    return aligner.train(pairs, threads=threads, **options)


def links_of(model, pairs=PAIRS):
    return list(model.align_many(pairs, threads=1))


def score(model, pairs=PAIRS, right=RIGHT):
    """F1."""
    found = links_of(model, pairs)
    both = sum(len(set(own) & set(gold)) for own, gold in zip(found, right, strict=True))
    return 2 * both / sum(map(len, found + right))


@pytest.fixture
def model(bilingual):
    return train(encoder=bilingual)


@pytest.fixture
def messages(caplog):
    caplog.set_level(logging.INFO, "aligner")
    return caplog


def test_the_encoder_finds_the_links_that_the_corpus_cannot(model):
    assert score(train()) < 0.6
    assert links_of(model) == RIGHT
    assert score(model, NEW_PAIRS, NEW_RIGHT) > 0.95


def test_teaching_alone_helps_and_leaves_a_model_that_needs_no_encoder(bilingual, monkeypatch):
    taught = train(encoder=bilingual, encoder_mix=False)
    monkeypatch.setattr(Network, "pair_vectors", None)
    assert score(taught) > score(train()) + 0.3


@pytest.mark.parametrize("length", [1, 2, 6, 90])
def test_one_pair_is_enough_even_past_the_length_of_the_encoder(length, bilingual):
    pairs, right = shuffled_pairs(1, length)
    assert score(train(pairs, encoder=bilingual), pairs, right) > 0.97


def test_words_that_the_encoder_cannot_read_keep_the_probabilities_of_the_model(bilingual, tmp_path):
    pairs = [([*source, "ᚠ"], [*target, "ᚢ"]) for source, target in PAIRS] + [(["ᚠ"], ["ᚢ"]), ([], ["ᚢ"])]
    model = train(pairs, encoder=bilingual)
    model.save(tmp_path / "model")
    taught = aligner.load(tmp_path / "model", encoder_mix=False)
    assert model.posteriors(*pairs[0])[6, 6] == taught.posteriors(*pairs[0])[6, 6]
    assert links_of(model, pairs) == [[*links, (6, 6)] for links in RIGHT] + [[(0, 0)], []]


def test_the_encoder_has_no_say_on_exact_copies(model):
    """It knows the copied words only as translations of the two words beside them."""
    first, second = SOURCE_WORDS[198:]
    links = model.align([first, second], [second, first, *TARGET_WORDS[198:]])
    assert links == [(0, 1), (1, 0)]


def test_an_encoder_whose_directions_disagree_gets_less_weight(tmp_path):
    pairs, _ = shuffled_pairs(40)
    saved = [train(pairs, encoder=bilingual_bert(tmp_path / str(knows), knows), encoder_mix=True) for knows in (1, 0)]
    knowing, guessing = (model._trained.model.interpolation.bias for model in saved)
    assert guessing < -0.5 < 0 < knowing


def test_a_model_of_version_0_2_0_gives_its_links(bilingual):
    saved = read_model(str(FIXTURES / "release-0.2.0" / "mixed.model"))
    # The encoder's digest would depend on the version of safetensors.
    reference, _ = loading.open_network(str(bilingual), saved.model.reference.layer, None)
    text = saved.numbering.apply(Chunk(*map(Side.of, zip(*NEW_PAIRS, strict=True))))
    links = decode(replace(saved.model, reference=reference), text, saved.decoding).links
    assert format_links(links) == (FIXTURES / "release-0.2.0" / "mixed.links").read_bytes()


def test_an_encoder_that_does_not_know_a_language_is_found_out(tmp_path, messages):
    pairs, _ = shuffled_pairs(300, words=60)
    model = train(pairs, encoder=bilingual_bert(tmp_path, knows_target=False))
    assert "with reliability 0.00" in messages.text and "does not seem to know both languages" in messages.text
    assert list(model.posteriors_many(pairs)) == list(train(pairs).posteriors_many(pairs))


def test_a_large_corpus_is_only_taught_from_a_sample_unless_asked(bilingual, monkeypatch, messages):
    monkeypatch.setattr("aligner.models.pretrained.schedule.SMALL_CORPUS_TOKENS", 200)
    monkeypatch.setattr("aligner.models.pretrained.schedule.TEACHING_TOKENS", 60)
    assert links_of(train(encoder=bilingual)) != RIGHT
    assert "taught from 5 distinct pairs of 20" in messages.text and "--encoder-mix would" in messages.text
    assert score(train(encoder=bilingual, encoder_mix=True)) > 0.95
    train(encoder=bilingual, encoder_tokens=120)
    assert "taught from 10 distinct pairs of 20" in messages.text


def test_a_sample_of_a_corpus_counts_as_a_large_corpus(bilingual, messages):
    train(encoder=bilingual, train_sample=10)
    assert "--encoder-mix would" in messages.text


def test_a_run_encodes_each_sentence_once(bilingual, monkeypatch):
    asked, compute = [], Network.word_vectors
    monkeypatch.setattr(Network, "word_vectors", lambda self, text: asked.extend(text) or compute(self, text))
    links_of(train(PAIRS * 2, encoder=bilingual))
    assert sorted(words for words in asked if words[-1] != ".") == sorted(side for pair in PAIRS for side in pair)


def test_the_encoder_reads_words_in_their_own_case_and_the_model_folds_them(bilingual, tmp_path, monkeypatch):
    asked, compute = [], Network.word_vectors
    monkeypatch.setattr(Network, "word_vectors", lambda self, text: asked.extend(text) or compute(self, text))
    train([*PAIRS, (["Bill", "pays"], ["ALL", "CAPITALS"]), (["Skipped"], [])], encoder=bilingual).save(tmp_path / "m")
    assert asked.count(["Bill", "pays"]) == asked.count(["all", "capitals"]) == 1
    aligner.load(tmp_path / "m").align("the US", "May")
    assert asked[-2:] == [["the", "US"], ["May"]] and ["bill", "pays"] not in asked and ["Skipped"] not in asked
    assert read_model(str(tmp_path / "m")).numbering.source.words.words.strings().count("bill") == 1


def with_particles(count, seed):
    """The target has a word that translates nothing. The annotators link it with the word after it."""
    pairs, links = [], []
    for number, ((source, target), right) in enumerate(zip(*shuffled_pairs(count, words=190, seed=seed), strict=True)):
        place = number % len(target)
        pairs.append((source, [*target[:place], TARGET_WORDS[199], *target[place:]]))
        moved = [(i, j + (j >= place)) for i, j in right]
        links.append(sorted(moved + [(i, place) for i, j in right if j == place]))
    return pairs, links


def test_gold_links_teach_the_link_model_a_convention(bilingual, tmp_path):
    pairs, right = with_particles(50, 0)
    gold = written(tmp_path / "gold", "".join(" ".join(f"{i}-{j}" for i, j in links) + "\n" for links in right))
    model, new = train(pairs, encoder=bilingual, gold=gold), with_particles(20, 1)
    assert pickle.dumps(train(pairs, 3, encoder=bilingual, gold=gold)) == pickle.dumps(model)
    model.save(tmp_path / "model")
    assert score(train(pairs, encoder=bilingual), *new) < 0.96
    assert score(aligner.load(tmp_path / "model"), *new) > 0.99
    assert read_model(str(tmp_path / "model")).model.kind == "mixed"


def test_threads_and_checkpoints_change_no_byte(bilingual, tmp_path):
    pairs, _ = shuffled_pairs(200, 20)
    one = train(pairs, encoder=bilingual)
    assert pickle.dumps(train(pairs, 3, encoder=bilingual, checkpoint=tmp_path / "run")) == pickle.dumps(one)


def test_a_saved_model_repeats_its_run(model, tmp_path, monkeypatch):
    expected = list(model.posteriors_many(PAIRS + NEW_PAIRS))
    model.save(tmp_path / "model")
    monkeypatch.setattr(loading, "_opened", {})
    for loaded in aligner.load(tmp_path / "model"), pickle.loads(pickle.dumps(model)):
        for pair, posteriors in zip(PAIRS + NEW_PAIRS, expected, strict=True):
            assert loaded.posteriors(*pair) == pytest.approx(posteriors, abs=1e-4)


@pytest.mark.parametrize("cause", ["no such folder", "files differ", "extra [neural]"])
def test_a_saved_model_says_when_it_cannot_consult_its_encoder(cause, bilingual, tmp_path, monkeypatch, messages):
    folder, path = shutil.copytree(bilingual, tmp_path / "encoder"), tmp_path / "model"
    train(encoder=folder).save(path)
    taught = list(train(encoder=folder, encoder_mix=False).posteriors_many(NEW_PAIRS))
    with monkeypatch.context() as patch:
        if cause == "no such folder":
            shutil.rmtree(folder)
        elif cause == "files differ":
            bilingual_bert(folder, knows_target=False)
        else:
            patch.setattr(loading, "find_spec", lambda name: None)
        assert list(aligner.load(path).posteriors_many(NEW_PAIRS)) == taught
        assert cause in messages.text and f"was meant to consult {folder}" in messages.text
        with pytest.raises((InputError, UsageError)):
            aligner.load(path, encoder=folder)
    assert score(aligner.load(path, encoder=bilingual), NEW_PAIRS, NEW_RIGHT) > 0.95


@pytest.mark.parametrize("option", ["gold", "dev_gold", "dictionary", "continue_from"])
def test_it_goes_with_other_supervision(option, model, bilingual, tmp_path):
    path = tmp_path / "given"
    if option == "continue_from":
        model.save(path)
    elif option == "dictionary":
        written(path, "ᚠ ᚢ\n")
    else:
        written(path, "".join(" ".join(f"{i}-{j}" for i, j in links) + "\n" for links in RIGHT[:10]))
    pairs = [*PAIRS, (["ᚠ", "ᚦ", "ᚨ"], ["ᚱ", "ᚲ", "ᚢ"])]
    trained = pickle.loads(pickle.dumps(train(pairs, encoder=bilingual, **{option: path})))
    assert score(trained, NEW_PAIRS, NEW_RIGHT) > 0.85
    assert option != "dictionary" or (0, 2) in trained.align(*pairs[-1])


def test_mistakes_are_refused_before_the_corpus_is_read(tmp_path):
    unread = (pytest.fail("the corpus was read") for _ in range(1))
    with pytest.raises(InputError, match="no such folder"):
        train(unread, encoder=tmp_path / "absent")
    with pytest.raises(UsageError, match="--encoder-layer needs --encoder"):
        train(unread, encoder_layer=2)
    with pytest.raises(UsageError, match="--encoder does not apply to the model hmm"):
        train(unread, model="hmm", encoder=tmp_path)


def test_the_command_line_on_trees(tmp_path):
    folder, saved = random_xlm_roberta(tmp_path / "encoder"), tmp_path / "model"
    trained = run("align", *SAMPLE_TREES, "--encoder", folder, "--encoder-layer", 1, "--encoder-mix", "--save", saved)
    assert "the encoder taught from" in trained.stderr and trained.stdout.split()
    moved = folder.rename(tmp_path / "moved")
    assert run("align", *SAMPLE_TREES, "--load", saved, "--encoder", moved).stdout == trained.stdout
    facts = json.loads(run("info", saved, "--json").stdout)
    assert (facts["encoder"], facts["encoder_layer"], len(facts["encoder_sha256"])) == (str(folder), 1, 64)
