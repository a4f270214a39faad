"""The library's messages go to the logger `aligner`, which is silent until the caller sets up logging."""

import logging

from aligner.util.reporting import Reporter

_LOGGER = logging.getLogger("aligner")
_LOGGER.addHandler(logging.NullHandler())


class _Log(Reporter):
    def warn(self, message: str) -> None:
        _LOGGER.warning(message)

    def note(self, message: str) -> None:
        _LOGGER.info(message)

    def detail(self, message: str) -> None:
        _LOGGER.debug(message)


LOG = _Log()
