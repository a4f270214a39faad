"""A caller that survives running out of memory. It prints how often each saved model did."""

import json
import resource
import sys
from pathlib import Path

import aligner
from aligner.util.arrays import release_freed_memory

TOKENS = 1000


def with_room(size, work):
    """Whether the work could be done with so many bytes more than the process has."""
    release_freed_memory()
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (used + size, before[1]))
    try:
        work()
    except MemoryError:
        return False
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
    return True


def failures(path, short, long):
    model = aligner.load(path)
    links = list(model.align_many(short, threads=1))
    count = 0
    # Each step lets the work get a little further, to another allocation.
    while count < 7 and not with_room(int(1.5**count * (1 << 20)), lambda: list(model.align_many(long, threads=1))):
        count += 1
    assert list(model.align_many(short, threads=1)) == links
    return count


def main(data, models, work):
    short = aligner.Files(*(data / f"sample.{side}.conllu" for side in ("en", "es")))
    for side in "en", "es":
        words = (data / f"sample.{side}").read_text("utf-8").split()[:TOKENS]
        rows = (f"{k + 1}\t{word}\t_\tX\t_\t_\t{k}\tdep\t_\t_\n" for k, word in enumerate(words))
        (work / side).write_text("".join(rows), "utf-8")
    long = aligner.Files(work / "en", work / "es")
    print(json.dumps({path.stem: failures(path, short, long) for path in sorted(models.glob("*.model"))}))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
