import click

OPTIONS = [
    click.option(
        "--schedule",
        metavar="STAGES",
        help="Classic models: the stages and their iterations, such as 1:5,hmm:5,3:3,4:3.",
    ),
    click.option(
        "--agreement/--no-agreement",
        default=None,
        help="Whether the two directions are trained to agree. Default: not in classic models.",
    ),
    click.option(
        "--word-classes",
        type=int,
        metavar="N",
        help="Classic models: how many classes jumps and distortions depend on. Default: 50.",
    ),
]
