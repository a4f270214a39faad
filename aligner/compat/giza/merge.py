"""merge_alignment.py: MGIZA's parts as one file."""

import contextlib
import os
from itertools import islice

from aligner.compat.programs import Call
from aligner.formats.giza_alignments import merged_records
from aligner.formats.output import Outputs
from aligner.formats.records import BLOCK_RECORDS


def _remove_redirected_output(part: str) -> None:
    """Moses runs `merge_alignment.py X.part* > X`, and takes any X for a success."""
    whole = part.rpartition(".part")[0]
    with contextlib.suppress(OSError):
        if os.path.isfile(whole) and os.path.samestat(os.stat(whole), os.fstat(1)):
            os.unlink(whole)


def main(call: Call) -> None:
    try:
        with Outputs(call.arguments) as outputs:
            output, records = outputs.open("-"), merged_records(call.arguments, call.reporter)
            while lines := b"".join(islice(records, BLOCK_RECORDS)):
                output.write(lines)
    except BaseException:
        _remove_redirected_output(call.arguments[0])
        raise
