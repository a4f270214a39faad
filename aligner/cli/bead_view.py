"""`aligner view` for the beads of `align-sentences`."""

import heapq
import os
import shutil
from itertools import islice

from aligner.errors import InputError
from aligner.formats.beads import read_beads
from aligner.formats.input import display_name
from aligner.formats.output import Outputs
from aligner.inspection.beads import as_page, as_text
from aligner.util.reporting import Reporter


def show_beads(
    path: str, output: str, lines: range, worst: bool, limit: int | None, is_page: bool, reporter: Reporter
) -> None:
    with Outputs([path]) as outputs:
        stream, name = outputs.open(output), display_name(path)
        wanted = islice(read_beads(path, reporter), lines.start, lines.stop)
        beads = ((line, bead) for line, bead in wanted if bead.source or bead.target)
        if worst and limit:
            shown = heapq.nsmallest(limit, beads, lambda each: each[1].probability)
        else:
            shown = list(islice(beads, limit))
        if not shown:
            raise InputError(f"{name}: no bead to show in these lines")
        columns = shutil.get_terminal_size((120, 24)).columns if output == "-" else 120
        for part in as_page(shown, os.path.basename(name)) if is_page else as_text(shown, columns):
            stream.write(part.encode())
