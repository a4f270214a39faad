import json

import click

from aligner.cli.options import FILE


@click.command("info")
@click.argument("model", type=FILE, metavar="MODEL")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(model: str, as_json: bool) -> None:
    """Print a saved model's kind, settings and sizes.

    \b
    Example:
      aligner info en-fr.model
    """
    from aligner.formats.model_file import FORMAT_VERSION
    from aligner.training.trained import read_model

    trained = read_model(model)
    numbering = trained.numbering
    facts = {
        "model": trained.name,
        "format_version": FORMAT_VERSION,
        "pairs": trained.pairs,
        "source_words": len(numbering.source.words),
        "target_words": len(numbering.target.words),
        "fold_case": numbering.preparation.fold_case,
        "tokenize": numbering.preparation.tokenize,
        "max_length": numbering.preparation.max_length,
        "symmetrize": trained.decoding.method,
        "threshold": trained.decoding.threshold,
        "competitive": trained.decoding.competitive,
        **trained.options,
        **trained.model.facts(),
    }
    if as_json:
        click.echo(json.dumps(facts))
        return
    hyperparameters = facts.pop("hyperparameters", {})
    for name, value in facts.items():
        click.echo(f"{name.replace('_', ' ')}: {value if isinstance(value, str) else json.dumps(value)}")
    if hyperparameters:
        click.echo("hyperparameters:")
    for name, value in hyperparameters.items():
        click.echo(f"  {name}={','.join(map(str, value)) if isinstance(value, tuple) else value}")
