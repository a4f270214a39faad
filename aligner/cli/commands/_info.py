import json

import click

from aligner.cli._options import FILE


@click.command("info")
@click.argument("model", type=FILE, metavar="MODEL")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(model: str, as_json: bool) -> None:
    """Print a saved model's kind, settings and sizes.

    \b
    Example:
      aligner info en-fr.model
    """
    from aligner.formats._model_file import FORMAT_VERSION, read_record
    from aligner.training._trained import TrainedModel

    trained = read_record(model, TrainedModel)
    encoder = trained.encoder
    facts = {
        "model": trained.name,
        "format_version": FORMAT_VERSION,
        "pairs": trained.pairs,
        "source_words": len(encoder.source.words),
        "target_words": len(encoder.target.words),
        "fold_case": encoder.preparation.fold_case,
        "max_length": encoder.preparation.max_length,
        "symmetrize": trained.decoding.method,
        "threshold": trained.decoding.threshold,
        "competitive": trained.decoding.competitive,
        **trained.options,
        **trained.model.facts(),
    }
    if as_json:
        click.echo(json.dumps(facts))
        return
    for name, value in facts.items():
        click.echo(f"{name.replace('_', ' ')}: {value if isinstance(value, str) else json.dumps(value)}")
