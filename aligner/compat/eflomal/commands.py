"""eflomal-align and eflomal-makepriors."""

import io

from aligner.compat.eflomal.aligner import MOST_PASSES, NULL_PRIOR, Aligner, write_results
from aligner.compat.eflomal.priors import count_priors, parse_priors, write_priors
from aligner.compat.eflomal.text import chunk_of
from aligner.compat.options import Options
from aligner.compat.programs import Call
from aligner.compat.results import is_named_file, result_files
from aligner.corpus.words import to_bytes
from aligner.errors import OutputError, UsageError
from aligner.formats.giza_lines import blocks_of
from aligner.formats.records import RecordReader, in_step
from aligner.util.reporting import Reporter
from aligner.util.terminal import TerminalReporter

_COMMON = {"source=": "s", "target=": "t", "input=": "i", "priors=": "p", "verbose": "v"}
_RESULTS = {"forward-links=": "f", "reverse-links=": "r", "forward-scores=": "F", "reverse-scores=": "R"}
_PASSES = {"ibm1-iters=": "1", "hmm-iters=": "2", "fert-iters=": "3"}
_AFFIXES = {"source-prefix=": "", "source-suffix=": "", "target-prefix=": "", "target-suffix=": ""}
_ALIGN = {"model=": "m", "score-model=": "M", "length=": "l", "null-prior=": "", "n-samplers=": ""}
_MOST = 1 << 20


def _corpus(call: Call, options: Options) -> list[str]:
    given = [options.text(name) for name in ("source", "target", "input")]
    if list(map(bool, given)) not in ([True, True, False], [False, False, True]):
        raise call.mistake("expected -s and -t, or else -i")
    return list(filter(None, given))


def _aligner(options: Options, reporter: Reporter) -> Aligner:
    model, passes = options.whole_number("model", 3, 1, 3), None
    if options.whole_number("score-model", 0, 0, 3) not in (0, model):
        raise UsageError("cannot honour -M: pairs are scored by the model that aligns them")
    stages = [name.rstrip("=") for name in _PASSES]
    missing = [options.flag(name) for name in stages[:model] if name not in options]
    if not missing:
        passes = [options.whole_number(name, 0, 0, MOST_PASSES) for name in stages[:model]] + [0] * (3 - model)
    elif given := [options.flag(name) for name in stages if name in options]:
        reporter.warn(f"{' and '.join(given)} had no effect, since {' and '.join(missing)} must be given too")
    return Aligner(
        model,
        0,
        passes,
        options.whole_number("n-samplers", 3, 1, _MOST),
        options.number("length", 1.0, 1e-6, MOST_PASSES),
        options.number("null-prior", NULL_PRIOR, 0, 0.99),
        *(options.whole_number(name.rstrip("="), 0, 0, _MOST) for name in _AFFIXES),
    )


def align(call: Call) -> None:
    options = Options(call, _COMMON | _RESULTS | _PASSES | _AFFIXES | _ALIGN | {"overwrite": "", "debug": ""})
    reporter = TerminalReporter(quiet="verbose" not in options, program=call.program)
    corpus, priors_path = _corpus(call, options), options.text("priors")
    paths = [options.text(name.rstrip("=")) for name in _RESULTS]
    if not any(paths):
        raise call.mistake("no output; give -f, -r, -F or -R")
    # eflomal guards only the files of links, and replaces those of scores.
    if "overwrite" not in options and (path := next(filter(is_named_file, filter(None, paths[:2])), None)):
        raise OutputError(f"{path} exists; replace it with --overwrite")
    with result_files(paths, [*corpus, priors_path]) as outputs:
        aligner = _aligner(options, reporter)
        priors = parse_priors(blocks_of(RecordReader(priors_path, reporter=reporter))) if priors_path else None
        text = map(chunk_of, in_step([RecordReader(path, reporter=reporter) for path in corpus]))
        write_results(aligner, text, priors, outputs, reporter)


def make_priors(call: Call) -> None:
    options = Options(call, _COMMON | {"forward-alignments=": "f", "reverse-alignments=": "r", "reverse-priors": ""})
    forward, reverse = options.text("forward-alignments"), options.text("reverse-alignments")
    if not forward or not reverse:
        raise call.mistake("expected -f and -r")
    inputs = [*_corpus(call, options), forward, reverse]
    with result_files([options.text("priors") or "-"], inputs) as (output,):
        assert output is not None
        readers = [RecordReader(path, reporter=call.reporter) for path in inputs]
        text = io.StringIO()
        write_priors(text, *count_priors(in_step(readers), "reverse-priors" in options))
        output.write(to_bytes(text.getvalue()))
