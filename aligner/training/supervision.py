"""Reading what a user gives training besides the text."""

from aligner.corpus.links import Links
from aligner.em.supervision import Annotation, Previous, Supervision
from aligner.errors import InputError, UsageError
from aligner.formats.dictionary import read_dictionary
from aligner.formats.gold import from_one_based, read_gold
from aligner.formats.input import display_name
from aligner.models.registry import models_with
from aligner.training.trained import read_model
from aligner.util.reporting import SILENT, Reporter


def read_supervision(
    gold: str | Links | None = None,
    dev_gold: str | Links | None = None,
    dictionary: str | None = None,
    continue_from: str | None = None,
    *,
    one_based: bool = False,
    reverse_gold: bool = False,
    encoding: str | None = None,
    reporter: Reporter = SILENT,
) -> Supervision:
    """Gold links are a file's name, or the links themselves. `one_based` and `reverse_gold` apply to both kinds."""
    if (one_based or reverse_gold) and gold is None and dev_gold is None:
        raise UsageError("--one-based and --reverse-gold need --gold or --dev-gold")

    def annotation(given: str | Links, name: str) -> Annotation:
        if isinstance(given, str):
            name, links = display_name(given), read_gold(given, one_based, encoding, reporter)
        else:
            links = from_one_based(given, name) if one_based else given
        if not links.sure.any():
            raise InputError(f"{name}: no sure links to learn from")
        return Annotation(name, links.swapped() if reverse_gold else links)

    def previous(path: str) -> Previous:
        trained = read_model(path).opened(encoder_mix=False)
        if trained.model.kind not in (able := models_with("continues")):
            wanted = " or ".join(able)
            raise InputError(f"{display_name(path)}: only a {wanted} model without gold or types can go on training")
        return Previous(trained.numbering, trained.model)

    return Supervision(
        None if gold is None else annotation(gold, "gold"),
        None if dev_gold is None else annotation(dev_gold, "dev_gold"),
        None if dictionary is None else read_dictionary(dictionary, encoding, reporter),
        None if continue_from is None else previous(continue_from),
    )
