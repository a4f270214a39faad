"""Which tables an iteration writes, and what a run writes at its end."""

import os

import numpy as np

from aligner.compat.giza.formats.jump_tables import format_jumps, format_placement_counts, format_placements
from aligner.compat.giza.formats.position_tables import format_positions
from aligner.compat.giza.formats.vcb import format_vcb
from aligner.compat.giza.formats.word_tables import format_inverted_words
from aligner.compat.giza.schedule import Step
from aligner.compat.giza.table_dumping import POSITION_COUNTS, TableDumping
from aligner.compat.giza.text import Text
from aligner.compat.giza.training_inputs import TrainingInputs
from aligner.corpus.words import Words, to_bytes
from aligner.em.counts import from_fixed
from aligner.models.classic.fertility import MODEL4, Fertility
from aligner.models.classic.hmm import JUMPS, Hmm
from aligner.models.classic.lexicon import Lexicon
from aligner.util.arrays import Longs


def write_tables(inputs: TrainingInputs, step: Step, dumping: TableDumping) -> None:
    run, model, totals, suffix = inputs.run, dumping.model, dumping.totals, step.suffix
    run.write(f"t{suffix}", inputs.tables.format_translations(model.table))
    if step.model != "ibm1":
        run.write(f"a{suffix}", format_positions(dumping.positions[0], totals[POSITION_COUNTS[0]]))
    if isinstance(model, Hmm):
        jumps = from_fixed(totals[JUMPS]).reshape(model.jumps.probabilities.shape)
        run.write(f"h{suffix}", format_jumps(jumps, inputs.classes[0], like_mgiza=run.parts is not None))
    if isinstance(model, Fertility):
        run.write(f"d{suffix}", format_positions(dumping.positions[1], totals[POSITION_COUNTS[1]]))
        run.write(f"n{suffix}", inputs.tables.format_fertilities(model.fertilities))
        run.write(f"p0_{suffix}", [b"%g" % model.p0])
        if model.model4 and MODEL4 in totals:
            counts = from_fixed(totals[MODEL4]).reshape(model.model4.probabilities.shape)
            run.write(f"D4{suffix[1:]}", format_placements(counts, *inputs.classes))
            run.write(f"d4{suffix[1:]}", format_placement_counts(counts, *inputs.classes))


def _word_counts(text: Text, side: int, words: Words) -> Longs:
    counts = np.zeros(len(words), np.int64)
    for chunk in text:
        ids = (chunk.target if side else chunk.source).words.numbered_by(words).ids
        counts += np.bincount(ids, minlength=len(words))[: len(words)]
    return counts


def _decoder_config(inputs: TrainingInputs) -> bytes:
    flags, name = inputs.run.flags, os.path.basename(inputs.run.prefix)
    tables = {"TTable": "t3", "InverseTTable": "ti", "NTable": "n3", "D3Table": "d3", "D4Table": "D4", "PZero": "p0_3"}
    folder = os.path.dirname(inputs.run.prefix) or "."
    entries = {"LanguageModelFile": "", "TM_RawDataDir": folder, "TM_BinDataDir": folder}
    entries |= {key: f"{name}.{table}.final" for key, table in tables.items()}
    entries |= {"Source.vcb": flags.s, "Target.vcb": flags.t}
    entries |= dict(zip(("Source.classes", "Target.classes"), inputs.class_paths, strict=True))
    return to_bytes("".join(f"{key} = {value}".rstrip() + "\n" for key, value in entries.items()))


def write_last_files(inputs: TrainingInputs, table: Lexicon) -> None:
    run, tables = inputs.run, inputs.tables
    inverted = tables.inverted(table, _word_counts(run.text, 0, inputs.words[0]), run.text.pairs)
    run.write("ti.final", tables.format_inverted(inverted))
    run.write("actual.ti.final", [format_inverted_words(inverted, *inputs.words)])
    run.write("Decoder.config", [_decoder_config(inputs)])
    for name, text in ("trn", run.text), ("tst", run.test):
        for side, role in enumerate(("src", "trg")):
            words, ids = run.vocabularies[side].distinct
            counts = _word_counts(text, side, words) if text else np.zeros(len(words), np.int64)
            used = np.flatnonzero(counts)
            run.write(f"{name}.{role}.vcb", [format_vcb(ids[used], words.take(used), counts[used])])
