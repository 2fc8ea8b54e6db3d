"""What the API's functions share in taking their arguments."""

from collections.abc import Iterable
from os import PathLike

File = str | PathLike[str]


def nothing(*_: object) -> None:
    """The callback of a caller who gave none."""


def strings(values: Iterable[str]) -> list[str]:
    """Each value once. One string alone is one value, not its letters."""
    return [values] if isinstance(values, str) else list(dict.fromkeys(values))
