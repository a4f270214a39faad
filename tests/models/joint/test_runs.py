"""The default model as a user runs it: paths that must agree, and what a dictionary or an older model brings."""

import json
import random
from unittest import mock

import numpy as np
import pytest

import aligner
from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import build_corpus
from aligner.corpus.links import Links
from aligner.corpus.numbering import Preparation
from aligner.decoding.decoder import decode
from aligner.em.model import Request
from aligner.em.runner import Runner
from aligner.formats.pharaoh import format_links
from aligner.models.joint import sampling, schedule
from aligner.training.train import Settings, train
from tests.support import (
    DATA,
    SAMPLE,
    SAMPLE_TREES,
    SHARED,
    corpus_of,
    error_of,
    needs_shared,
    run,
    text_chunk,
    written,
)

PAIRS = [
    f"{source} ||| {target}"
    for source, target in zip(
        *((DATA / name).read_text("utf-8").splitlines() for name in ("sample.en", "sample.es")), strict=True
    )
]
ANNOTATED = 60


def aer(links, gold=DATA / "sample.gold"):
    return json.loads(run("eval-aer", "--json", "--gold", gold, "-", stdin=links).stdout)["aer"]


def joined(path, pairs):
    return written(path, "".join(f"{pair}\n" for pair in pairs))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    model = tmp_path_factory.mktemp("joint") / "model"
    return model, run("align", *SAMPLE, "--threads", 1, "--save", model).stdout


def test_the_sample_is_aligned_well(saved):
    assert aer(saved[1]) < 0.06


@pytest.mark.parametrize(("threads", "vectors"), [(3, ""), (1, "baseline")])
def test_threads_and_vectors_change_no_byte(saved, threads, vectors, tmp_path):
    done = run("align", *SAMPLE, "--threads", threads, "--save", tmp_path / "model", env={"ALIGNER_VECTORS": vectors})
    assert done.stdout == saved[1]
    assert (tmp_path / "model").read_bytes() == saved[0].read_bytes()


def test_a_pair_has_the_links_of_the_training_run_in_any_company(saved, tmp_path):
    order = random.Random(0).sample(range(len(PAIRS)), 100)
    text = joined(tmp_path / "text", ["wholly unseen ||| palabras inauditas", *(PAIRS[k] for k in order)])
    lines = saved[1].splitlines()
    assert run("align", "-i", text, "--load", saved[0]).stdout.splitlines()[1:] == [lines[k] for k in order]


def test_asking_for_more_changes_no_link(saved, tmp_path):
    more = ["--posteriors", tmp_path / "p", "--forward", tmp_path / "f"]
    assert run("align", *SAMPLE, "--load", saved[0], *more).stdout == saved[1]
    for links, forward in zip(saved[1].splitlines(), (tmp_path / "f").read_bytes().splitlines(), strict=True):
        assert set(forward.split()) <= set(links.split())
        assert sorted(link.split(b"-")[1] for link in forward.split()) == sorted(
            {link.split(b"-")[1] for link in links.split()}
        )


@pytest.fixture
def sampled():
    """The sample counts as a large corpus."""
    sizes = {name: getattr(sampling, name) / 400 for name in vars(sampling) if name.endswith("_SAMPLE")}
    with mock.patch.multiple(sampling, SMALL_CELLS=1000, **sizes), mock.patch.object(schedule, "SMALL_CELLS", 1000):
        yield


def posteriors_after(pairs, chunk_cells, **options):
    corpus = build_corpus(text_chunk(*pairs).split(chunk_cells), Preparation())
    trained = train(corpus, Settings(options=options), Runner(2))
    chunk = trained.numbering.apply(text_chunk(*PAIRS[:ANNOTATED]))
    found = decode(trained.model, chunk, trained.decoding, Request(posterior_floor=0.01))
    grid = np.zeros((ANNOTATED, 40, 40))
    cells = found.alignment.posteriors.cells
    grid[cells.pairs, cells.source, cells.target] = found.alignment.posteriors.refined
    return grid, format_links(found.links)


def test_sampled_passes_learn_the_same_from_any_order_chunks_and_repeats(sampled):
    grid, links = posteriors_after(PAIRS, 100_000)
    assert aer(links) < 0.1 and np.abs(grid - posteriors_after(PAIRS, 100_000, thorough=True)[0]).max() > 0.3
    shuffled = random.Random(0).sample(3 * PAIRS, 3 * len(PAIRS))
    np.testing.assert_allclose(posteriors_after(shuffled, 5000)[0], grid, atol=0.02)


@pytest.mark.parametrize("options", [{"gold": DATA / "sample.gold"}, {"model": "itg"}, {"max_vocabulary": 300}])
def test_what_builds_on_sampled_passes(sampled, options):
    pairs = [pair.split("|||") for pair in PAIRS]
    links = aligner.train(pairs, threads=1, **options).align_many(pairs[:ANNOTATED])
    assert aer(format_links(Links.of(links))) < (0.03 if "gold" in options else 0.2)


@pytest.mark.parametrize(("source", "target"), [(1500, 1500), (1, 1500), (1500, 2)])
def test_long_and_lopsided_pairs_do_not_underflow(source, target):
    trained = train(corpus_of(*PAIRS), Settings(), Runner(1))
    sides = [" ".join(pair.split("|||")[side] for pair in PAIRS).split() for side in (0, 1)]
    chunk: Chunk = text_chunk(f"{' '.join(sides[0][:source])} ||| {' '.join(sides[1][:target])}")
    decoded = decode(trained.model, trained.numbering.apply(chunk), trained.decoding, Request(scores=True))
    assert np.isfinite(decoded.alignment.scores).all()
    assert len(decoded.links.source) >= 0.7 * min(source, target) * (source == target)


def test_trees_are_used_unless_they_are_turned_off(tmp_path):
    def posteriors(*arguments):
        return run("align", *arguments, "-o", tmp_path / "links", "--posteriors", "-").stdout

    plain = posteriors("-i", joined(tmp_path / "text", PAIRS[:30]))
    assert posteriors(*SAMPLE_TREES, "--ignore-trees") == plain != posteriors(*SAMPLE_TREES)


@pytest.mark.parametrize("model", ["joint", "ibm1"])
@pytest.mark.parametrize(("entries", "link"), [("x v\ny u", b"0-1"), ("x v 0.01\nx u 5\ny v", b"0-0")])
def test_a_dictionary_settles_what_the_text_cannot(model, entries, link, tmp_path):
    text, dictionary = (
        joined(tmp_path / "text", ["x y ||| u v", *PAIRS[:20]]),
        written(tmp_path / "dictionary", entries),
    )
    line = run("align", "-i", text, "--dictionary", dictionary, "--model", model).stdout.splitlines()[0]
    assert [found for found in line.split() if found.startswith(b"0-")] == [link]


def test_a_partial_dictionary_helps_and_leaves_other_words_their_links(tmp_path):
    text, gold = joined(tmp_path / "text", PAIRS[:ANNOTATED]), (DATA / "sample.gold").read_text().splitlines()
    entries = {
        f"{source.split()[int(i)]} {target.split()[int(j)]}"
        for pair, links in zip(PAIRS[:ANNOTATED:2], gold[::2], strict=True)
        for source, target in [pair.split("|||")]
        for i, j in (link.split("-") for link in links.split() if "-" in link)
    }
    helped = run("align", "-i", text, "--dictionary", joined(tmp_path / "dictionary", sorted(entries))).stdout
    other_gold = written(tmp_path / "gold", "\n".join(gold[1::2]))
    alone, helped = (
        aer(b"".join(links.splitlines(True)[1::2]), other_gold) for links in (run("align", "-i", text).stdout, helped)
    )
    assert helped < alone


def test_going_on_keeps_the_old_text_and_learns_the_new(tmp_path):
    old, new = joined(tmp_path / "old", PAIRS[ANNOTATED:]), joined(tmp_path / "new", PAIRS[:ANNOTATED])
    first, second = tmp_path / "first", tmp_path / "second"
    old_links = written(tmp_path / "old.links", run("align", "-i", old, "--save", first).stdout)
    links = run("align", "-i", new, "--continue-from", first, "--save", second).stdout
    assert aer(links) < min(
        aer(run("align", "-i", new).stdout) / 2, aer(run("align", "-i", new, "--load", first).stdout)
    )
    assert run("align", "-i", new, "--load", second).stdout == links
    assert aer(run("align", "-i", old, "--load", second).stdout, old_links) < 0.04


@pytest.mark.parametrize("option", [["--model", "hmm"], ["--keep-case"]])
def test_going_on_refuses_another_kind_of_model(saved, option):
    assert "--continue-from" in error_of("align", *SAMPLE, "--continue-from", saved[0], *option, status=2)


@needs_shared
@pytest.mark.parametrize(("name", "limit"), [("xlwa-es", 0.135), ("xlwa-hu", 0.27)])
def test_error_rates_hold(name, limit):
    folder = SHARED / "data" / name
    assert aer(run("align", "-s", folder / "src", "-t", folder / "tgt").stdout, folder / "gold") < limit
