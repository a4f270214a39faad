"""The model beside a table. A table is pruned and has words alone, so forced alignment could not repeat a run by it."""

import hashlib
import os
from dataclasses import dataclass

from aligner.compat.fast_align.engines import ClassicDirection, Engine, JointDirection, Translations
from aligner.compat.fast_align.flags import Positions
from aligner.compat.fast_align.table import read_table
from aligner.compat.results import is_named_file
from aligner.formats.input import read_bytes
from aligner.formats.model_file import read_record
from aligner.models.registry import model_class
from aligner.training.migration import migrate
from aligner.util.arrays import Record, require
from aligner.util.reporting import Reporter


@dataclass(frozen=True, eq=False)
class TableModel(Record):
    digest: str  # the SHA-256 of the table's text
    joint: JointDirection | None = None
    translations: Translations | None = None

    @classmethod
    def of(cls, digest: str, engine: Engine) -> "TableModel":
        return cls(digest, engine) if isinstance(engine, JointDirection) else cls(digest, None, engine.translations)

    def check(self) -> None:
        require((self.joint is None) != (self.translations is None), "expected one model")


def model_path(table: str) -> str:
    return f"{table}.aligner-model"


def _saved_with(table: str, reporter: Reporter) -> TableModel | None:
    if not is_named_file(table):
        return None
    # Pipelines often link a table into a folder of their own.
    for path in filter(os.path.isfile, dict.fromkeys(map(model_path, (table, os.path.realpath(table))))):
        saved, digest = read_record(path, TableModel, model_class, migrate), hashlib.sha256()
        for piece in read_bytes(table):
            digest.update(piece)
        if saved.digest == digest.hexdigest():
            return saved
        reporter.warn(f"{path} is not used, since {table} has changed after it was written")
    return None


def engine_for(table: str, positions: Positions, why_classic: str | None, reporter: Reporter) -> Engine:
    saved = _saved_with(table, reporter)
    if saved and saved.joint and not why_classic:
        reporter.note(f"using aligner's joint model, from {model_path(table)}")
        return saved.joint
    if saved and saved.translations:
        reporter.note(f"using the diagonal model, from {model_path(table)}")
        return ClassicDirection(saved.translations, positions)
    translations = read_table(table, reporter)
    if saved:
        reporter.warn(f"using the diagonal model, {why_classic}; the links will differ from those of the training run")
    else:
        reporter.note(f"using the diagonal model and the table alone, since no {model_path(table)} belongs to it")
    return ClassicDirection(translations, positions)
