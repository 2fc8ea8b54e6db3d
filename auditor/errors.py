"""The errors that reach a user. Each message is one sentence that names the cause."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from auditor.results import Result


class AuditError(Exception):
    """The audit could not be done. The command line exits with `exit_code`."""

    exit_code = 3


class InputError(AuditError):
    """A file or an option that the user gave cannot be used."""

    exit_code = 2


class CheckerError(AuditError):
    """The checker is not installed, or would not start."""


class StoreError(AuditError):
    """The store cannot be read or written."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped an audit. Everything so far is stored, and `result` holds it."""

    def __init__(self, result: "Result") -> None:
        super().__init__()
        self.result = result
