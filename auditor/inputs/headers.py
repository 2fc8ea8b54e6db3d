"""The user's own request headers. Errors never repeat a value, since it may be a secret."""

import re
from collections.abc import Iterable, Mapping

from auditor.errors import InputError

_NAME = re.compile(r"[!#$%&'*+.^_`|~0-9a-z-]+")
_CONTROL = re.compile("[\x00-\x08\x0a-\x1f\x7f\ud800-\udfff]")
_OURS = ("host", "content-length", "transfer-encoding", "connection", "accept-encoding", "range")


def parse_headers(headers: Mapping[str, str] | Iterable[str]) -> dict[str, str]:
    """From "Name: value" lines or a mapping, to values by lower-case name."""
    lines = [f"{k}: {v}" for k, v in headers.items()] if isinstance(headers, Mapping) else headers
    parsed: dict[str, str] = {}
    for line in lines:
        name, colon, value = line.partition(":")
        name, value = name.strip().lower(), value.strip()
        if not colon or not _NAME.fullmatch(name):
            raise InputError('A --header must look like "Name: value".')
        if name in _OURS:
            raise InputError(f"The header {name} is set by the audit, and cannot be given.")
        check_header_value(name, value)
        joint = "; " if name == "cookie" else ", "
        parsed[name] = parsed[name] + joint + value if name in parsed else value
    return parsed


def check_header_value(name: str, value: str) -> None:
    if _CONTROL.search(value):
        raise InputError(f"The header {name} holds a line break or a control character.")
