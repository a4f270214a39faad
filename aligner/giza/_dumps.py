"""Which tables an iteration writes, and what a run writes at its end."""

import os

import numpy as np

from aligner._arrays import Longs
from aligner.corpus._words import Words, to_bytes
from aligner.formats.giza._jump_tables import format_jumps, format_placement_counts, format_placements
from aligner.formats.giza._position_tables import format_positions
from aligner.formats.giza._vcb import format_vcb
from aligner.formats.giza._word_tables import format_inverted_words
from aligner.giza._materials import Materials
from aligner.giza._schedule import Step
from aligner.giza._text import Text
from aligner.giza._watched import POSITION_COUNTS, Watched
from aligner.models._counts import from_fixed
from aligner.models._fertility import MODEL4, Fertility
from aligner.models._hmm import JUMPS, Hmm
from aligner.models._lexicon import Lexicon


def write_tables(materials: Materials, step: Step, watched: Watched) -> None:
    run, model, totals, suffix = materials.run, watched.model, watched.totals, step.suffix
    run.write(f"t{suffix}", materials.tables.format_translations(model.table))
    if step.model != "ibm1":
        run.write(f"a{suffix}", format_positions(watched.positions[0], totals[POSITION_COUNTS[0]]))
    if isinstance(model, Hmm):
        jumps = from_fixed(totals[JUMPS]).reshape(model.jumps.probabilities.shape)
        run.write(f"h{suffix}", format_jumps(jumps, materials.classes[0], like_mgiza=run.parts is not None))
    if isinstance(model, Fertility):
        run.write(f"d{suffix}", format_positions(watched.positions[1], totals[POSITION_COUNTS[1]]))
        run.write(f"n{suffix}", materials.tables.format_fertilities(model.fertilities))
        run.write(f"p0_{suffix}", [b"%g" % model.p0])
        if model.model4 and MODEL4 in totals:
            counts = from_fixed(totals[MODEL4]).reshape(model.model4.probabilities.shape)
            # Where case does not tell names apart the last one stays, and either has the whole table.
            run.write(f"D4{suffix[1:]}", format_placements(counts, *materials.classes))
            run.write(f"d4{suffix[1:]}", format_placement_counts(counts, *materials.classes))


def _word_counts(text: Text, side: int, words: Words) -> Longs:
    counts = np.zeros(len(words), np.int64)
    for chunk in text:
        ids = (chunk.target if side else chunk.source).words.numbered_by(words).ids
        counts += np.bincount(ids, minlength=len(words))[: len(words)]
    return counts


def _decoder_config(materials: Materials) -> bytes:
    flags, name = materials.run.flags, os.path.basename(materials.run.prefix)
    tables = {"TTable": "t3", "InverseTTable": "ti", "NTable": "n3", "D3Table": "d3", "D4Table": "D4", "PZero": "p0_3"}
    folder = os.path.dirname(materials.run.prefix) or "."
    entries = {"LanguageModelFile": "", "TM_RawDataDir": folder, "TM_BinDataDir": folder}
    entries |= {key: f"{name}.{table}.final" for key, table in tables.items()}
    entries |= {"Source.vcb": flags.s, "Target.vcb": flags.t}
    entries |= dict(zip(("Source.classes", "Target.classes"), materials.class_paths, strict=True))
    return to_bytes("".join(f"{key} = {value}".rstrip() + "\n" for key, value in entries.items()))


def write_last_files(materials: Materials, table: Lexicon) -> None:
    run, tables = materials.run, materials.tables
    inverted = tables.inverted(table, _word_counts(run.text, 0, materials.words[0]), run.text.pairs)
    run.write("ti.final", tables.format_inverted(inverted))
    run.write("actual.ti.final", [format_inverted_words(inverted, *materials.words)])
    run.write("Decoder.config", [_decoder_config(materials)])
    for name, text in ("trn", run.text), ("tst", run.test):
        for side, role in enumerate(("src", "trg")):
            words, ids = run.vocabularies[side].distinct
            counts = _word_counts(text, side, words) if text else np.zeros(len(words), np.int64)
            used = np.flatnonzero(counts)
            run.write(f"{name}.{role}.vcb", [format_vcb(ids[used], words.take(used), counts[used])])
