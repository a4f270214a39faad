import time

from aligner.util.threads import ordered_map, shared_property


class Slow:
    @shared_property
    def table(self):
        time.sleep(0.02)
        return object()


def test_threads_get_one_value():
    slow = Slow()
    tables = list(ordered_map(lambda _: slow.table, range(8), 8))
    assert all(table is slow.table for table in tables) and Slow().table is not slow.table
