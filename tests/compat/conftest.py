import pytest

from tests.compat.callers import call


@pytest.fixture
def program(capfd):
    """Runs a stand-in in this process, and returns what it printed, as `out` and `err`."""

    def printed(name, *arguments, **options):
        capfd.readouterr()
        call(name, *arguments, **options)
        return capfd.readouterr()

    return printed
