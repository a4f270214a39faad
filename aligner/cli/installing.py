"""The options of the commands that write stand-ins."""

from collections.abc import Callable
from pathlib import Path

import click

Command = Callable[..., None]


def installing_options(engine_help: str) -> Callable[[Command], Command]:
    folder = click.argument("folder", type=click.Path(file_okay=False, path_type=Path), metavar="DIR")
    engines = click.Choice(["joint", "classic"])
    engine = click.option("--engine", type=engines, default="joint", show_default=True, help=engine_help)
    force = click.option("--force", is_flag=True, help="Replace other programs of the same names in DIR.")
    return lambda command: folder(engine(force(command)))
