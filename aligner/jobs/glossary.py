"""The translations of terms, which are given or proposed."""

from collections.abc import Iterable, Sequence
from functools import partial

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Stream
from aligner.formats.glossary import Entry
from aligner.glossary.matching import Terms
from aligner.glossary.occurrences import Occurrences
from aligner.glossary.proposals import proposed_terms
from aligner.glossary.votes import Tally
from aligner.jobs.job import Job


def _itself(chunk: Chunk) -> Chunk:
    return chunk


def glossary(job: Job, given: Sequence[str] | None, most_terms: int, most_translations: int) -> list[Entry]:
    """The job's text must keep its lines and forms. Without `given` terms, up to `most_terms` are proposed."""
    trained = job.trained
    found: Iterable[Occurrences]
    if given is None:
        # Proposing takes a pass of its own, and text that streams comes only once.
        chunks = Stream(job.map(_itself, "reading")).kept(job.means.temp_dir, _itself)
        terms = Terms.of(proposed_terms(trained, chunks, most_terms))
        found = chunks.map(partial(Occurrences.of, trained, terms), job.means.threads)
    else:
        terms = Terms.of(given)
        found = job.map(partial(Occurrences.of, trained, terms), "aligning")
    tally = Tally(trained, terms.texts)
    for occurrences in found:
        tally.add(occurrences)
    return tally.entries(most_translations, are_users=given is not None)
