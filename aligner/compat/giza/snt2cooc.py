"""snt2cooc and snt2cooc.out: the list of the pairs of words that occur together."""

from aligner.compat.programs import Call
from aligner.formats.input import read_bytes
from aligner.formats.output import Outputs


def main(call: Call) -> None:
    arguments = ["-", *call.arguments] if call.program.endswith(".out") else call.arguments
    if len(arguments) != 4:
        raise call.mistake("wrong number of arguments")
    path, source, target, corpus = arguments
    with Outputs([source, target, corpus]) as outputs:
        output = outputs.open(path)
        if call.engine == "classic":
            from aligner.compat.giza.cooccurrences import cooccurrence_lines

            for lines in cooccurrence_lines(source, target, corpus, call.reporter):
                output.write(lines)
            return
        for needed in source, target, corpus:
            next(read_bytes(needed), None)  # so that a missing file is reported now
        call.reporter.note("leaving the list empty: aligner's GIZA++ and mgiza find co-occurrences themselves")
