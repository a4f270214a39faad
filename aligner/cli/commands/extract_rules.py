import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from aligner.cli.options import FILE, Number, Run, corpus_options, output_option, run_options
from aligner.cli.output_names import suffixes_of
from aligner.errors import UsageError
from aligner.util.reporting import counted

if TYPE_CHECKING:
    from aligner.formats.output import Output, Outputs
    from aligner.formats.parallel_text import CorpusFiles
    from aligner.rules.forest import ForestSettings
    from aligner.rules.held_out import HeldOutCoverage
    from aligner.rules.linked import Linked
    from aligner.rules.mwu import RuleSummary

_DEFAULT_MAX_UNIT = {"mwu": 6, "phrase": 7}
_OWN_OPTIONS = {
    "mwu": ("k_best", "prune", "coverage", "held_out", "forest", "forest_pair", "language_model"),
    "phrase": ("inverse", "orientation", "phrase_table"),
}
_GRAPHVIZ_SUFFIXES = {"dot", "gv"}


def _refuse_idle_options(kind: str, layout: str) -> None:
    context = click.get_current_context()
    given = {name for name in context.params if context.get_parameter_source(name) != ParameterSource.DEFAULT}
    for other, names in _OWN_OPTIONS.items():
        if other != kind and (idle := sorted(given.intersection(names))):
            raise UsageError(f"--{idle[0].replace('_', '-')} is for --kind {other}")
    if kind == "phrase" and "layout" in given:
        raise UsageError("--format is for --kind mwu; Moses's phrase table comes from --phrase-table FILE")
    if "language_model" in given and layout != "moses":
        raise UsageError("--language-model needs --format moses")
    if "forest_pair" in given and "forest" not in given:
        raise UsageError("--forest-pair needs --forest FILE")
    if kind == "phrase" and "min_count" in given and "phrase_table" not in given:
        raise UsageError("--min-count needs --phrase-table, since an extract file has no counts")


def _writing_forest(
    corpus: Iterable["Linked"], number: int, settings: "ForestSettings", streams: Sequence["Output"]
) -> Iterator["Linked"]:
    from aligner.rules.inspection import as_graphviz, as_json, describe_forest

    pairs = 0
    for text, links in corpus:
        if pairs < number <= pairs + len(text):
            forest = describe_forest(text, links, number - pairs - 1, settings)
            for stream in streams:
                is_graph = _GRAPHVIZ_SUFFIXES.intersection(suffixes_of(stream.name))
                stream.write(as_graphviz(forest) if is_graph else as_json(forest))
        pairs += len(text)
        yield text, links
    if pairs < number:
        raise UsageError(f"--forest-pair is {number}, but the corpus has {counted(pairs, 'pair')}")


def _write_decoder_files(outputs: "Outputs", table: str, language_model: str | None, run: Run) -> list[str]:
    """Their names follow the table's, so that a tuned moses.ini in its folder is not replaced."""
    from aligner.formats.moses_config import GLUE_GRAMMAR, moses_ini

    if (
        table == "-"
        or table.startswith(("/dev/fd/", "/dev/std"))
        or (os.path.exists(table) and not os.path.isfile(table))
    ):
        if language_model:
            raise UsageError("--language-model needs -o FILE, beside which moses.ini is written")
        return ["no glue grammar or moses.ini without -o FILE"]
    if table.lower().endswith((".bz2", ".xz", ".zst")):
        run.reporter.warn(f"{table}: Moses may not read this compression; .gz always works")
    if not language_model:
        run.reporter.warn("without --language-model, moses.ini names none, and Moses will translate poorly")
    elif not os.path.exists(language_model):
        run.reporter.warn(f"{language_model} does not exist yet; Moses will need it")
    glue, ini = (table.removesuffix(".gz") + suffix for suffix in (".glue", ".moses.ini"))
    outputs.open(glue).write(GLUE_GRAMMAR)
    outputs.open(ini).write(moses_ini(table, glue, language_model))
    return [f"also wrote {glue} and {ini}"]


def _held_out_coverage(files: "CorpusFiles", paths: tuple[str, ...], layout: str, run: Run) -> "HeldOutCoverage":
    from aligner.formats.parallel_text import TextReader
    from aligner.formats.parsed_text import ParsedTextReader
    from aligner.rules.held_out import HeldOutCoverage

    reader = TextReader if layout == "moses" else ParsedTextReader
    return HeldOutCoverage(reader(replace(files, paths=paths), run.reporter).chunks(), layout == "moses")


def _to_all(writers: Sequence[Callable[[bytes], object]]) -> Callable[[bytes], object]:
    return lambda lines: [write(lines) for write in writers]


def _findings(summary: "RuleSummary", has_table: bool) -> list[str]:
    findings = [summary.bounded.describe("hit the bound and got a smaller forest")] if summary.bounded.count else []
    findings += [counted(summary.rules, "rule")] if has_table else []
    if total := summary.left_out.total():
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in summary.left_out.items())
        findings.append(f"{counted(total, 'occurrence')} left out, which the format cannot hold ({reasons})")
    return findings


@click.command("extract-rules")
@corpus_options
@click.option(
    "-a", "--links", type=FILE, metavar="LINKS", required=True, help="The corpus's links, or align's --jsonl."
)
@output_option("RULES", "the rules, or Moses's extract file,")
@click.option(
    "--kind",
    type=click.Choice(list(_DEFAULT_MAX_UNIT)),
    default="mwu",
    show_default=True,
    help="Rules over multi-word units of the source trees, or Moses's phrase pairs.",
)
@click.option(
    "--format",
    "layout",
    type=click.Choice(["paper", "moses"]),
    default="paper",
    show_default=True,
    help="mwu: tree-to-string rules, or a table for Moses's chart decoder with its glue grammar and moses.ini.",
)
@click.option("--language-model", metavar="FILE", help="mwu: the KenLM or ARPA model that moses.ini names.")
@click.option(
    "--max-unit",
    type=click.IntRange(1, 100),
    metavar="M",
    help="The most words in a unit (default 6), or on a side of a phrase pair (default 7).",
)
@click.option("--min-count", type=Number(0), default=0, metavar="C", help="Leave out rarer rules.")
@click.option(
    "--k-best", type=click.IntRange(1, 1000), default=10, show_default=True, metavar="K", help="mwu: hyperedges a unit."
)
@click.option(
    "--prune",
    type=Number(0, 1),
    default=0.001,
    show_default=True,
    metavar="P",
    help="mwu: prune hyperedges with a lower fractional count.",
)
@click.option("--coverage", is_flag=True, help="mwu: print the share of targets that their own rules rebuild.")
@click.option(
    "--held-out", type=FILE, nargs=2, metavar="SOURCE TARGET", help="mwu: print the table's coverage of other text."
)
@click.option(
    "--forest",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="mwu: also write one pair's forest, for Graphviz if FILE ends in .dot or .gv, else as JSON.",
)
@click.option("--forest-pair", type=click.IntRange(1), default=1, metavar="N", help="mwu: which pair. Default: 1.")
@click.option("--inverse", type=FILE, metavar="FILE", help="phrase: also write Moses's extract.inv.")
@click.option("--orientation", type=FILE, metavar="FILE", help="phrase: also write Moses's extract.o.")
@click.option("--phrase-table", type=FILE, metavar="FILE", help="phrase: also write a scored phrase table.")
@click.option(
    "--memory", type=click.IntRange(1), default=512, show_default=True, metavar="MB", help="Memory for sorting."
)
@run_options
def command(
    files: "CorpusFiles",
    links: str,
    output: str,
    kind: str,
    layout: str,
    language_model: str | None,
    max_unit: int | None,
    min_count: float,
    k_best: int,
    prune: float,
    coverage: bool,
    held_out: tuple[str, str] | None,
    forest: tuple[str, ...],
    forest_pair: int,
    memory: int,
    run: Run,
    **phrase_paths: str | None,
) -> None:
    """Extract rules from a parsed source side, a target side and their links; or Moses's phrase pairs.

    With -o /dev/null that file is not made, which saves its sorting.

    \b
    Examples:
      aligner extract-rules -s zh.conllu -t en -a links -o rules.gz --coverage
      aligner extract-rules -s zh.conllu -t en -a links -o rules.gz --format moses --language-model en.arpa
      aligner extract-rules -s fr -t en -a links --kind phrase -o extract.sorted.gz
    """
    from aligner.cli.linked_corpus import LinkedCorpus
    from aligner.formats.output import Outputs
    from aligner.formats.parsed_text import ParsedTextReader
    from aligner.rules.forest import ForestSettings
    from aligner.rules.hierarchical import extract_hierarchical_rules
    from aligner.rules.mwu import extract_rules
    from aligner.rules.phrases import extract_phrases
    from aligner.rules.sorting import Resources

    _refuse_idle_options(kind, layout)
    if held_out:
        # It must be read as the corpus is, whatever tokens the links have.
        files = replace(files, tokenize=bool(files.tokenize))
    max_unit = max_unit or _DEFAULT_MAX_UNIT[kind]
    resources = Resources(run.threads, memory << 20, run.temp_dir)
    with Outputs([*files.paths, links, *(held_out or ()), language_model]) as outputs:
        paths = {name: path for name, path in {"extract": output, **phrase_paths}.items() if path is not None}
        writers = {name: outputs.open(path).write for name, path in paths.items() if path != os.devnull}
        if kind == "phrase":
            corpus = LinkedCorpus(files, links, run)
            lines = extract_phrases(corpus, writers, max_unit, min_count, resources, run.reporter)
            findings = [counted(count, f"{name.replace('_', ' ')} line") for name, count in lines.items()]
            has_warning = False
        else:
            settings, streams = ForestSettings(max_unit, k_best, prune), [outputs.open(path) for path in forest]
            corpus = LinkedCorpus(files, links, run, ParsedTextReader)
            pairs = _writing_forest(corpus, forest_pair, settings, streams) if streams else corpus
            notes = _write_decoder_files(outputs, output, language_model, run) if layout == "moses" else []
            unseen = _held_out_coverage(files, held_out, layout, run) if held_out else None
            takers = [*writers.values(), *([unseen.add] if unseen else [])]
            write = _to_all(takers) if takers else None
            if layout == "moses" and write:
                summary = extract_hierarchical_rules(
                    pairs, write, settings, min_count, resources, run.reporter, coverage
                )
            else:
                summary = extract_rules(pairs, write, settings, min_count, resources, run.reporter)
            findings, has_warning = _findings(summary, bool(takers)) + notes, summary.bounded.count > 0
    if held_out and unseen:
        click.echo("\n".join(unseen.lines()))
    if coverage:
        click.echo("\n".join(summary.coverage.lines()))
    run.reporter.summary("; ".join([corpus.tally.describe(), *findings]), has_warning or corpus.tally.skipped > 0)
