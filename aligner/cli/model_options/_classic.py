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
    click.option(
        "--null-probability",
        type=float,
        metavar="P",
        help="Classic models: the chance of no link. Default: 0.08 in diagonal, 0.286 in the HMM.",
    ),
    click.option(
        "--tension",
        type=float,
        metavar="T",
        help="diagonal: a fixed pull of links to the diagonal. Default: learned, from 4.",
    ),
    click.option(
        "--dirichlet",
        type=float,
        metavar="ALPHA",
        help="diagonal: the prior of variational Bayes; 0 is plain EM. Default: 0.01.",
    ),
]
