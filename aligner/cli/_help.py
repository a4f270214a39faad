"""Help in sections, for the commands whose options would fill several screens."""

from weakref import WeakKeyDictionary

import click

HEADINGS: WeakKeyDictionary[click.Parameter, str] = WeakKeyDictionary()


class SectionedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                sections.setdefault(HEADINGS.get(parameter, "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)
