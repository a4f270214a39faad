"""fast_align: from the flags to training or forced alignment, by one of the two engines."""

import os
from collections.abc import Iterable

from aligner.compat.fast_align.engines import ClassicDirection, Engine, JointDirection, as_logged, train_classic
from aligner.compat.fast_align.flags import SPELLINGS, Estimation, Positions, unusual
from aligner.compat.fast_align.lines import Printer
from aligner.compat.fast_align.saved import engine_for, model_path
from aligner.compat.fast_align.table import ExpectedCounts
from aligner.compat.fast_align.training import mean_length_ratio, train_joint, write_links, write_table
from aligner.compat.options import Options
from aligner.compat.programs import Call
from aligner.compat.results import is_named_file, result_files
from aligner.compat.text import StoredText, new_tally, thread_count
from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import MAX_CHUNK_CELLS
from aligner.em.runner import Runner
from aligner.errors import InputError, UsageError
from aligner.formats.input import display_name
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.training.text_check import TextCheck
from aligner.util.terminal import say

_THRESHOLD = -4.0


def _why_classic(call: Call, differences: str) -> str | None:
    if call.engine == "classic":
        return "as --engine chose"
    return f"since the flags differ from -d -o -v ({differences})" if differences else None


def _train(call: Call, options: Options, corpus: str) -> None:
    reporter, runner, is_reverse = call.reporter, Runner(thread_count()), "reverse" in options
    table = options.text("conditional_probabilities")
    has_model = table and table != "-" and (is_named_file(table) or not os.path.exists(table))
    paths = ["-", table, model_path(table) if table and has_model else None]
    with result_files(paths, [corpus]) as (output, table_output, model_output):
        assert output is not None
        positions, estimation = Positions.of(options), Estimation.of(options)
        threshold = options.number("beam_threshold", _THRESHOLD, -1e300, 0)
        text = StoredText(TextReader(CorpusFiles((corpus,)), reporter).chunks(runner.threads))
        oriented = (chunk.swapped() if is_reverse else chunk for chunk in text)
        engine: Engine | None = None
        if not text.is_alignable:
            if table:
                raise InputError(f"{display_name(corpus)}: nothing to train on: no pair has words on both sides")
        elif reason := _why_classic(call, unusual(options, positions, estimation)):
            reporter.note(f"using the diagonal model, {reason}")
            engine = train_classic(oriented, positions, estimation, runner, reporter)
        else:
            reporter.note("using aligner's joint model, since the flags are the usual -d -o -v")
            engine = train_joint(text, corpus, is_reverse, runner, reporter)
        ratio = as_logged(mean_length_ratio(chunk.swapped() if is_reverse else chunk for chunk in text))
        # force_align.py takes the last words of these two lines.
        say(f"expected target length = source length * {ratio:g}")
        tension = (engine.positions if isinstance(engine, ClassicDirection) else positions).diagonal_tension
        say(f"     final tension: {tension:g}")
        counts = ExpectedCounts() if table and isinstance(engine, JointDirection) else None
        printer = Printer(engine, is_reverse, ratio)
        write_links(text, printer, "print_scores" in options, output, counts, runner, reporter)
        if engine and table_output:
            write_table(engine, counts, threshold, table_output, model_output)
            say(f"conditional probabilities: {table}")
    reporter.summary(text.tally.describe())


def _force(call: Call, options: Options, corpus: str, table: str) -> None:
    if "conditional_probabilities" in options:
        raise UsageError("-p does not go with -f, which trains nothing")
    positions, ratio = Positions.of(options), options.number("mean_srclen_multiplier", 1.0, 0, 1e6)
    with result_files(["-"], [corpus, table]) as (output,):
        assert output is not None
        # The table decides the engine here, since it must repeat the run that wrote it.
        differences = unusual(options, positions)
        why_classic = f"since the flags differ from those of training ({differences})" if differences else None
        engine = engine_for(table, positions, why_classic, call.reporter)
        printer = Printer(engine, "reverse" in options, ratio)
        files, tally, total = CorpusFiles((corpus,)), new_tally(), 0.0
        text: Iterable[Chunk] = map(tally.add, TextReader(files, call.reporter).chunks(eager=files.has_pipe))
        if isinstance(engine, JointDirection) and engine.is_reverse == printer.is_reverse:
            text = TextCheck(engine.trained.numbering, call.reporter).over(text)
        parts = (part for chunk in text for part in chunk.split(MAX_CHUNK_CELLS))
        for lines, score in Runner(thread_count()).map(printer.forced, parts):
            output.write(lines)
            total += score
    say(f"TOTAL LOG PROB {total:g}")
    call.reporter.summary(tally.describe())


def main(call: Call) -> None:
    options = Options(call, SPELLINGS)
    corpus, table = options.text("input"), options.text("force_align")
    if corpus is None:
        raise call.mistake("no corpus")
    if table is None:
        _train(call, options, corpus)
    else:
        _force(call, options, corpus, table)
