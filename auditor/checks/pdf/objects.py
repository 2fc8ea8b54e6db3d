"""Reads PDF objects, any of which may be missing or of the wrong type."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from pikepdf import Array, Dictionary, Name, Stream, String

ObjectId = tuple[int, int]
DIRECT: ObjectId = (0, 0)  # the id of an object that is written inside another
_INVISIBLE = re.compile("[\0\ufeff\u200b]")
_LANGUAGE = re.compile("[a-z]{1,8}(-[a-z0-9]{1,8})*")
_UNKNOWN_LANGUAGES = {"", "und", "x-default", "x-none", "x-unknown"}


def entry(holder: object, *keys: str) -> Any:
    """The value at a path of keys, or None."""
    for key in keys:
        if not (isinstance(holder, Dictionary | Stream) and key in holder):
            return None
        holder = holder[key]
    return holder


def members(value: object) -> list[Any]:
    """An array's members. PDF often lets one member stand for its array."""
    if isinstance(value, Array):
        return [value[index] for index in range(len(value))]  # quicker than its iterator
    return [] if value is None else [value]


def name(value: object) -> str:
    """A name with its slash, as `entry` takes it, or "" for anything else."""
    if not isinstance(value, Name):
        return ""
    try:
        return str(value)
    except UnicodeError:  # older programs write style names in their own code page
        return value.unparse().decode("latin-1")


def text(value: object) -> str:
    """A string without its outer blanks, or "" for anything else."""
    if not isinstance(value, String):
        return ""
    try:
        return trimmed(str(value))
    except UnicodeError:
        return trimmed(bytes(value).decode("utf-8", errors="replace"))


def trimmed(words: str) -> str:
    return _INVISIBLE.sub("", words).strip()


def rectangle(value: object) -> tuple[float, float, float, float] | None:
    """Left, bottom, right and top, from any two opposite corners."""
    numbers = [float(each) for each in members(value) if isinstance(each, int | Decimal | float)]
    if len(numbers) != 4:
        return None
    across, up = numbers[::2], numbers[1::2]
    return min(across), min(up), max(across), max(up)


def lineage(node: object) -> Iterator[Dictionary]:
    """A dictionary and its parents, each once."""
    seen: set[ObjectId] = set()
    while isinstance(node, Dictionary) and node.objgen not in seen:
        if node.is_indirect:
            seen.add(node.objgen)
        yield node
        node = entry(node, "/Parent")


def language(holder: object) -> bool | None:
    """Whether its language is well formed. None if it states none, or says "unknown"."""
    code = text(entry(holder, "/Lang")).lower()
    return None if code in _UNKNOWN_LANGUAGES else bool(_LANGUAGE.fullmatch(code))
