import click

OPTIONS = [
    click.option(
        "--tree-window",
        type=int,
        metavar="N",
        help="hmt, shmm: how many steps up or down a tree are told apart. Default: 4.",
    ),
    click.option(
        "--tree-distortion",
        type=click.Choice(["sharp", "paper", "linear"]),
        help="hmt, shmm: paper weighs only those steps, linear only word order and labels, sharp (default) all.",
    ),
]
