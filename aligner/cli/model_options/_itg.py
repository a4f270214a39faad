import click

from aligner.cli._options import Number

OPTIONS = [
    click.option(
        "--itg-start",
        type=click.Choice(["joint", "ibm1", "uniform"]),
        help="ITG models: where the lexicon starts. Default: joint.",
    ),
    click.option(
        "--itg-pruning",
        type=click.Choice(["guided", "tic-tac-toe", "none"]),
        help="ITG models: prune by the default model and the beam, by the beam alone, or not. Default: guided.",
    ),
    click.option(
        "--itg-beam",
        type=Number(0, 1),
        metavar="RATIO",
        help="ITG models: drop cells this far below the best of their source span. Default: 1e-5.",
    ),
    click.option(
        "--itg-estimate",
        type=click.Choice(["max", "sum"]),
        help="ITG models: whether the beam takes Model 1's best alignment or all. Default: max.",
    ),
    click.option(
        "--itg-unknown-singletons",
        is_flag=True,
        default=None,
        help="ITG models: treat the words seen once as one unknown word.",
    ),
    click.option(
        "--itg-iterations",
        type=click.IntRange(0, 1000),
        metavar="N",
        help="ITG models: the iterations without heads. Default: 2.",
    ),
    click.option(
        "--litg-iterations",
        type=click.IntRange(0, 1000),
        metavar="N",
        help="litg: the iterations with heads, which follow. Default: 1.",
    ),
    click.option(
        "--litg-heads",
        type=click.IntRange(0, 10_000),
        metavar="K",
        help="litg: the heads kept for each label of a cell; 0 keeps all. Default: 25.",
    ),
]
