"""Reading what a user gives training besides the text."""

from aligner.em.supervision import Annotation, Previous, Supervision
from aligner.errors import InputError
from aligner.formats.dictionary import read_dictionary
from aligner.formats.gold import read_gold
from aligner.formats.input import display_name
from aligner.models.registry import models_with
from aligner.training.trained import read_model
from aligner.util.reporting import SILENT, Reporter


def read_supervision(
    gold: str | None = None,
    dev_gold: str | None = None,
    dictionary: str | None = None,
    continue_from: str | None = None,
    *,
    encoding: str | None = None,
    reporter: Reporter = SILENT,
) -> Supervision:
    def annotation(path: str) -> Annotation:
        links = read_gold(path, encoding=encoding, reporter=reporter)
        if not links.sure.any():
            raise InputError(f"{display_name(path)}: no sure links to learn from")
        return Annotation(display_name(path), links)

    def previous(path: str) -> Previous:
        trained = read_model(path)
        if trained.model.kind not in (able := models_with("continues")):
            wanted = " or ".join(able)
            raise InputError(f"{display_name(path)}: only a {wanted} model without gold or types can go on training")
        return Previous(trained.encoder, trained.model)

    return Supervision(
        None if gold is None else annotation(gold),
        None if dev_gold is None else annotation(dev_gold),
        None if dictionary is None else read_dictionary(dictionary, encoding, reporter),
        None if continue_from is None else previous(continue_from),
    )
