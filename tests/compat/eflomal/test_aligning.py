import io
import tempfile
from contextlib import ExitStack
from statistics import median

import pytest

import aligner
from aligner.compat import eflomal
from aligner.errors import InputError, OutputError, UsageError
from tests.compat.callers import agreement, joined, links_in, sample
from tests.support import written

NAMES = "links_filename_fwd", "links_filename_rev", "scores_filename_fwd", "scores_filename_rev"


def results(source, target, priors=None, names=NAMES[:2], **settings):
    """As OpusFilter gets them: from one-pass generators, into temporary files that it holds open."""
    with ExitStack() as stack:
        files = [stack.enter_context(tempfile.NamedTemporaryFile("w+")) for _ in names]
        paths = {name: file.name for name, file in zip(names, files, strict=True)}
        lines = (line for line in source), (f"{line}\n" for line in target)
        eflomal.Aligner(**settings).align(*lines, **paths, priors_input=priors and io.StringIO(priors), quiet=True)
        return [file.read() for file in files]


def links(*arguments, **options):
    return list(map(aligner.symmetrize, *map(links_in, results(*arguments, **options))))


def scores(*arguments, **options):
    """Of each pair the higher one."""
    sides = (map(float, text.split()) for text in results(*arguments, names=NAMES[2:], **options))
    return list(map(max, *sides))


def priors_of(source, target, ahead, back, **options):
    file = io.StringIO()
    eflomal.write_priors(
        file, *eflomal.calculate_priors(source, target, ahead.splitlines(), back.splitlines(), **options)
    )
    return file.getvalue()


@pytest.fixture(scope="module")
def whole():
    """Both directions' links of the whole sample."""
    return results(*sample(0, None))


def test_the_links_are_the_default_models(whole):
    pairs = list(zip(*sample(0, None), strict=True))
    own = list(aligner.train(pairs).align_many(pairs))
    assert agreement(list(map(aligner.symmetrize, *map(links_in, whole))), own) > 0.97
    for side, text in zip((1, 0), whole, strict=True):
        assert all([link[side] for link in pair] == sorted({link[side] for link in pair}) for pair in links_in(text))


def test_priors_bring_a_small_batch_near_its_links_within_the_corpus(whole):
    within, (source, target) = list(map(aligner.symmetrize, *map(links_in, whole)))[:20], sample(0, 20)
    assert agreement(links(source, target), within) < 0.85
    assert agreement(links(source, target, priors_of(*sample(0, None), *whole)), within) > 0.93
    # mozilla/translations passes the two files of links the other way round.
    assert agreement(links(source, target, priors_of(*sample(0, None), *whole[::-1])), within) > 0.93
    opposite = links(target, source, priors_of(*sample(0, None), *whole, reverse=True))
    assert agreement([[link[::-1] for link in pair] for pair in opposite], within) > 0.93


def test_jumps_that_count_tokens_for_spaces_are_left_aside():
    source, target = ([line.replace(" ", " ▁ ") for line in side] for side in sample(0, 20))
    priors = priors_of(source, target, *results(source, target))
    assert "HMMF\t2\t" in priors
    assert results(source, target, priors, NAMES) == results(source, target, priors.partition("HMMF")[0], NAMES)


def test_priors_of_other_text_give_a_warning(caplog):
    results(*sample(0, 5), "LEX\tHund\tchien\t4\nLEX\t<NULL>\tde\t2\n")
    assert "the priors know only" in caplog.text
    results(*sample(0, 5), "HMMF\t1\t4\n")
    assert "the priors link no words" in caplog.text


def test_stems_apply_to_the_text_and_to_the_priors():
    priors = "LEX\tAbcd\twxyz\t50\nLEX\tefgh\tstuv\t50\n"
    found = links(["abXX efXX"], ["XXuv XXyz"], priors, source_prefix_len=2, target_suffix_len=2)
    assert found == [[(0, 1), (1, 0)]] != links(["abXX efXX"], ["XXuv XXyz"], priors)


def test_mismatched_pairs_are_not_flattered_by_being_trained_on(whole):
    source, target = sample(0, None)
    target[-40:] = target[-39:] + target[-40:-39]
    trained_on = scores(source, target)
    assert median(trained_on[-40:]) > sorted(trained_on[:-40])[330]
    priors = priors_of(source[:-80], target[:-80], *("\n".join(text.split("\n")[:334]) for text in whole))
    unseen = scores(source[-80:], target[-80:], priors)
    assert median(trained_on[-40:]) == pytest.approx(median(unseen[-40:]), abs=1)


def test_opusfilters_default_threshold_of_0_on_trivial_text():
    source, target = ([f"{word * (count % 10 + 1)}." for count in range(50)] for word in ("ab ", "AB "))
    found = scores([*source, "ab ab ab ab ab ab .", "ab", ""], [*target, "AB", "", ""])
    assert max(found[:50]) < 0 < found[50] and found[51:] == [99, 99]


def test_tokens_end_where_pythons_split_ends_them():
    source, target = sample(0, 20)
    odd = [line.replace(" ", "\u00a0", 1).replace(" ", "\x1f\n", 1) + "\r\n" for line in source]
    assert results(odd, target) == results(source, target)


def test_nothing_to_train_on():
    assert results([], [], names=NAMES) == [""] * 4
    assert results(["a", ""], ["", ""], names=NAMES) == ["\n\n", "\n\n", "99\n99\n", "99\n99\n"]


def test_every_setting_changes_the_result():
    changes = [{}, {"model": 1}, {"model": 2}, {"null_prior": 0.5}, {"rel_iterations": 2}, {"n_iterations": (1, 1, 1)}]
    assert len({tuple(results(*sample(0, 20), names=NAMES, **change)) for change in changes}) == len(changes)


@pytest.mark.parametrize(
    "setting", [{"model": 4}, {"score_model": 1}, {"null_prior": 2}, {"n_iterations": (1, 2)}, {"rel_iterations": 0}]
)
def test_a_setting_that_cannot_be_honoured_is_named(setting):
    with pytest.raises(UsageError, match=next(iter(setting))):
        eflomal.Aligner(**setting)


@pytest.mark.parametrize("passes", [(5, 5, None), (5, 5)])
def test_the_passes_of_a_stage_that_does_not_run_are_not_read(passes):
    text = sample(0, 10)
    expected = results(*text, names=NAMES, model=2, n_iterations=(5, 5, 0))
    assert results(*text, names=NAMES, model=2, n_iterations=passes) == expected
    with pytest.raises(UsageError, match="each stage of model 3"):
        eflomal.Aligner(n_iterations=passes)


def test_a_prefix_length_overrides_a_suffix_length():
    text = sample(0, 20)
    both = results(*text, names=NAMES, source_prefix_len=4, source_suffix_len=1)
    assert both == results(*text, names=NAMES, source_prefix_len=4) != results(*text, names=NAMES, source_suffix_len=1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: results(["a", "b"], ["x"]),
        lambda: results(["a"], ["x"], "LEX\ta\tx\tmany\n"),
        lambda: eflomal.read_priors(["LEX\ta\n"]),
        lambda: eflomal.calculate_priors(["a"], ["x"], ["0-1"], ["0-0"]),
        lambda: eflomal.calculate_priors(["a"], ["x"], ["0:0"], ["0-0"]),
        lambda: list(eflomal.sentences_from_joint_file(["a x"])),
    ],
)
def test_bad_input_is_a_value_error_and_one_of_ours(call):
    with pytest.raises(ValueError) as caught:
        call()
    assert isinstance(caught.value, InputError) and caught.value.line in (1, 2)


def test_the_command_replaces_scores_and_does_without_a_lone_number_of_passes(program, tmp_path):
    text, old = sample(0, 10), written(tmp_path / "scores", "old\n")
    corpus = joined(tmp_path / "corpus", *text)
    assert "-1 had no effect, since -2 and -3" in program("eflomal-align", "-i", corpus, "-F", old, "-1", 9).err
    assert [old.read_text()] == results(*text, names=NAMES[2:3])
    assert program("eflomal-align", "-i", corpus, "-R", old, "-m", 1, "-1", 9).err == ""
    assert [old.read_text()] == results(*text, names=NAMES[3:], model=1, n_iterations=(9, None, None))


def test_a_failure_empties_a_callers_file_and_makes_no_new_one(tmp_path):
    old = written(tmp_path / "old", "0-0\n")
    with pytest.raises(InputError, match="src_input, line 2: expected the end, since trg_input has only 1 line"):
        eflomal.Aligner().align(["a", "b"], ["x"], old, tmp_path / "new")
    assert list(tmp_path.iterdir()) == [old] and not old.read_bytes()
    with pytest.raises(UsageError, match="expected an open file"):
        eflomal.Aligner().align("corpus.en", "corpus.es", old)


def test_the_commands_agree_with_the_module(program, tmp_path):
    source, target = sample(0, 30)
    corpus, paths = joined(tmp_path / "corpus", source, target), [tmp_path / name for name in ("f", "r", "sf", "sr")]
    outputs = [part for pair in zip(("-f", "-r", "-F", "-R"), paths, strict=True) for part in pair]
    assert program("eflomal-align", "-i", corpus, *outputs) == ("", "")
    assert [path.read_text() for path in paths] == results(source, target, names=NAMES)
    program("eflomal-makepriors", "-i", corpus, *outputs[:4], "--priors", tmp_path / "priors")
    with pytest.raises(OutputError, match="f exists; replace it with --overwrite"):
        program("eflomal-align", "-i", corpus, *outputs)
    sides = (written(tmp_path / name, "\n".join(side)) for name, side in zip("st", (source, target), strict=True))
    flags = [
        "--model",
        2,
        "-1",
        2,
        "-2",
        2,
        "--source-prefix",
        4,
        "--null-prior",
        0.1,
        "--n-samplers",
        1,
        "--overwrite",
    ]
    program("eflomal-align", "-s", next(sides), "-t", next(sides), *outputs, "-p", tmp_path / "priors", *flags)
    settings = {"model": 2, "n_iterations": (2, 2, 0), "source_prefix_len": 4, "null_prior": 0.1}
    expected = results(source, target, (tmp_path / "priors").read_text("utf-8"), NAMES, **settings)
    assert [path.read_text() for path in paths] == expected
    with pytest.raises(InputError, match="line 1: no separator"):
        program("eflomal-align", "-i", tmp_path / "s", *outputs, "--overwrite")
    assert not any(path.exists() for path in paths)


def test_a_joined_file_as_two_sides():
    assert list(eflomal.sentences_from_joint_file(["a b ||| c\n", "||| d"])) == [("a b", "c"), ("", "d")]
    assert list(eflomal.sentences_from_joint_file(["a b ||| c\n"], 1)) == ["c"]
