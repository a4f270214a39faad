"""Help in sections, for the commands whose options would fill several screens."""

from typing import Any
from weakref import WeakKeyDictionary

import click

HEADINGS: WeakKeyDictionary[click.Parameter, str] = WeakKeyDictionary()
# Of the options that commands share, plain help shows only these. Of a command's own, it shows all but the rare.
_EVERYDAY = {
    "source",
    "target",
    "joined",
    "tokenize",
    "columns",
    "model",
    "gold",
    "dictionary",
    "encoder",
    "threads",
    "quiet",
}
_RARE = {"competitive", "parses", "parse_format", "permutations", "tokenized"}
_ALL, _MODEL = "aligner.help.all", "aligner.help.model"


class ModelOption(click.Option):
    """An option of some models only. `helps` has its help under each of their names."""

    def __init__(self, *arguments: Any, helps: dict[str, str], **details: Any) -> None:
        super().__init__(*arguments, **details)
        self.helps = helps


def _show_all(ctx: click.Context, param: click.Parameter, is_given: bool) -> None:
    if is_given and not ctx.resilient_parsing:
        ctx.meta[_ALL] = True
        click.echo(ctx.get_help())
        ctx.exit()


class SectionedCommand(click.Command):
    def __init__(self, *arguments: Any, **details: Any) -> None:
        super().__init__(*arguments, **details)
        self.params.append(
            click.Option(
                ["--help-all"],
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=_show_all,
                help="Show the rarer options too. For those of one model, give --model NAME --help.",
            )
        )

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # Help is printed before any other option is converted.
        ctx.meta[_MODEL] = self.make_parser(ctx).parse_args(list(args))[0].get("model")
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        model, shows_all = ctx.meta.get(_MODEL), ctx.meta.get(_ALL)
        for parameter in self.get_params(ctx):
            record, heading = parameter.get_help_record(ctx), HEADINGS.get(parameter, "Options")
            if record is None:
                continue
            is_everyday = parameter.name in _EVERYDAY or (heading == "Options" and parameter.name not in _RARE)
            if isinstance(parameter, ModelOption):
                if is_everyday:
                    sections.setdefault(heading, []).append((record[0], next(iter(parameter.helps.values()))))
                elif model in parameter.helps:
                    sections.setdefault(f"Options of {model}", []).append((record[0], parameter.helps[model]))
                elif shows_all:
                    sections.setdefault("Options of single models", []).append((record[0], ", ".join(parameter.helps)))
            elif shows_all or is_everyday:
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)
