"""What the classic models of a run start from. Each part is made when it is first needed."""

from dataclasses import replace
from functools import cache, cached_property

from aligner.compat.giza.flags import LEARNED, Flags
from aligner.compat.giza.formats.classes import NamedClasses
from aligner.compat.giza.formats.word_tables import WordTables
from aligner.compat.giza.run import Run
from aligner.compat.giza.text import alignable
from aligner.compat.giza.word_classes import classes_for
from aligner.corpus.corpus import build_corpus
from aligner.corpus.numbering import Preparation
from aligner.corpus.vocabulary import Vocabulary
from aligner.em.loop import Trainer
from aligner.limits import MOST_WORDS
from aligner.models.classic.initialisers import Hyperparameters, Initialiser
from aligner.models.classic.lexicon import Lexicon, cooccurrences, cooccurring_keys
from aligner.models.classic.positions import pair_shapes, rows_needed
from aligner.util.arrays import Keys
from aligner.util.threads import ordered_map


def tuning_of(flags: Flags) -> Hyperparameters:
    return Hyperparameters(
        # GIZA++ weighs NULL by this, beside 1 for all the words.
        hmm_null_probability=flags.emprobforempty / (1 + flags.emprobforempty),
        hmm_smoothing=flags.emalsmooth,
        position_smoothing=flags.model23smoothfactor,
        model4_smoothing=flags.model4smoothfactor,
        model5_smoothing=flags.model5smoothfactor,
        fertility_limit=flags.maxfertility,
        length_smoothing=flags.nsmooth,
        general_smoothing=flags.nsmoothgeneral,
        p0=None if flags.p0 == LEARNED else flags.p0,
        model5_p0=None if flags.m5p0 == LEARNED else flags.m5p0,
    )


class TrainingInputs:
    def __init__(self, run: Run, loads_classes: bool) -> None:
        """`loads_classes` says whether tables by word class are to be loaded."""
        self.run, self._loads_classes = run, loads_classes
        flags, (source, target) = run.flags, run.vocabularies
        self.class_paths = (
            flags.sourcevocabularyclasses or f"{flags.s}.classes",
            flags.targetvocabularyclasses or f"{flags.t}.classes",
        )
        # Loaded tables may know words that only the test corpus has.
        listed = Vocabulary.once_each(source.distinct[0]), Vocabulary.once_each(target.distinct[0])
        corpus = build_corpus(
            map(alignable, run.text),
            Preparation(fold_case=False),
            other_words=[listed] if flags.restart else [],
            max_vocabulary=MOST_WORDS,
            threads=run.runner.threads,
            reporter=run.reporter,
        )
        self.numbering, self.trainer = corpus.numbering, Trainer(corpus, run.runner, run.reporter)
        self.words = corpus.numbering.source.words.words, corpus.numbering.target.words.words
        self.tables = WordTables(source.numbering(self.words[0]), target.numbering(self.words[1]), run.reporter)
        self.initialiser = Initialiser(
            self.words[0],
            lambda: (self.classes[0].classes, self.classes[1].classes),
            cache(lambda: rows_needed(self.trainer.total(pair_shapes, "lengths"))),
            tuning_of(flags),
        )

    @cached_property
    def classes(self) -> tuple[NamedClasses, NamedClasses]:
        def of_side(side: int) -> NamedClasses:
            text = (chunk.target if side else chunk.source for chunk in self.run.text)
            memberships = classes_for(self.class_paths[side], text, not self._loads_classes, self.run.reporter)
            return NamedClasses.of(memberships, self.words[side])

        source, target = ordered_map(of_side, (0, 1), min(self.run.runner.threads, 2))
        return source, target

    def first_table(self) -> Lexicon:
        flags, keys = self.run.flags, self._cooccurring()
        table = self.tables.read_translations(flags.previoust, keys) if flags.restart else self.tables.uniform(keys)
        return replace(table, floor=flags.probsmooth)

    def _cooccurring(self) -> Keys:
        """A list that snt2cooc skipped is empty."""
        path = self.run.flags.coocurrencefile
        if path and len(keys := self.tables.read_pairs(path)):
            return keys
        return cooccurring_keys(self.trainer.total(cooccurrences, "co-occurrences"))

    def dictionary(self) -> Lexicon:
        return self.tables.uniform(self.tables.read_pairs(self.run.flags.d, "target source"))
