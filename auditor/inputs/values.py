"""Read option values as people write them."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any, cast

from auditor.errors import InputError
from auditor.inputs.headers import parse_headers

_COUNT = re.compile(r"(?P<whole>\d{1,3}([,._' ]\d{3})+|\d+)|(?P<short>\d+(\.\d+)?) ?(?P<unit>[km])")
_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_RATE = re.compile(
    # 1.000 is one to some and a thousand to others, so it is no rate.
    r"((?P<few>0?\.\d+|\d+\.\d\d?)|(?P<many>\d+k?|[1-9]\d{0,2}([,_' ]\d{3})+)) ?(/|per) ?"
    r"(?P<periods>\d+(\.\d+)?)? ?(?P<unit>[smhd]|(sec|second|min|minute|hr|hour|day)s?)"
)


def read_options(group: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, each read by the function here that its field in `group` names."""
    read = dict(options)
    for part in fields(group):
        if is_dataclass(part.type):
            read = read_options(cast(type, part.type), read)
        elif part.name in read and (units := getattr(part.type, "__metadata__", ())):
            flag = "--" + part.name.replace("_", "-")
            read[part.name] = globals()[units[0]](read[part.name], flag)
    return read


def headers(lines: Iterable[str], option: str) -> dict[str, str]:
    return parse_headers(lines)


def count(text: str, option: str) -> int:
    """50000, 50,000 or 50k."""
    match = _COUNT.fullmatch(text.strip().lower()) if len(text) < 30 else None
    if not match:
        raise InputError(f"{option} takes a number such as 50000, 50,000 or 50k, not {text!r}.")
    if match["whole"]:
        return int(re.sub(r"\D", "", match["whole"]))
    return round(float(match["short"]) * (1000 if match["unit"] == "k" else 1_000_000))


def confidence(text: str, option: str = "") -> float:
    """0.95, 95 or 95%."""
    number = _number(text.strip().removesuffix("%"), "--confidence", "0.95 or 95")
    return round(number / 100, 10) if number > 1 or "%" in text else number


def percent(text: str, option: str) -> float:
    """5 or 5%, as the share 0.05."""
    number = _number(text.strip().removesuffix("%"), option, "5 or 90")
    if number > 100:
        raise InputError(f"{option} is in percent, from 0 to 100.")
    # Whoever writes 0.9 almost surely means 90, and a gate at 0.9% would pass in silence.
    if 0 < number < 1 and "%" not in text:
        raise InputError(
            f"{option} is in percent: write {number * 100:g} for {number:.0%}, "
            f"or {number:g}% if that is what you mean."
        )
    return round(number / 100, 12)


def seconds(text: str, option: str) -> float:
    """30, 30s, 90m or 8h."""
    amount = text.strip().lower().rstrip("sminhd")
    unit = text.strip().lower()[len(amount) :]
    if unit not in _SECONDS:
        raise InputError(f"{option} takes seconds, or a time such as 90m or 8h, not {text!r}.")
    return _number(amount, option, "30, 90m or 8h") * _SECONDS[unit]


def poll_interval(text: str, option: str = "") -> float:
    """The seconds between two polls at a rate such as 600/h, 10/min, 20/s or 1/5min."""
    match = _RATE.fullmatch(text.strip().lower()) if len(text) < 40 else None
    if not match:
        raise InputError(f"--rate takes a rate such as 600/h, 10/min or 20/s, not {text!r}.")
    polls = float(match["few"] or count(match["many"], "--rate"))
    period = float(match["periods"] or 1) * _SECONDS[match["unit"][0]]
    if not polls or not period:
        raise InputError("--rate needs more than 0 polls, in more than 0 seconds.")
    return period / polls


def viewport(text: str, option: str = "") -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,6})\s*[x×,]\s*(\d{1,6})", text.strip().lower())
    if not match:
        raise InputError(f"--viewport takes a width and a height, such as 1280x800, not {text!r}.")
    return int(match[1]), int(match[2])


def day(text: str, option: str) -> date:
    """2018-09-23. Other spellings mean different days in different countries."""
    try:
        return date.fromisoformat(str(text).strip())
    except ValueError:
        raise InputError(f"{option} takes a date such as 2018-09-23, not {text!r}.") from None


def standard(text: str, option: str = "") -> str:
    """2.2-AA, 2.2 AA, wcag22aa, or 2.2 for its level AA."""
    match = re.fullmatch(r"(?:wcag)? ?2\.?(\d)?[- ]?(a{1,3})?", text.strip().lower())
    return f"2.{match[1] or 0}-{(match[2] or 'aa').upper()}" if match else text


def unfenced(text: str) -> str:
    """A file that was copied from Markdown, less the fence. Its lines keep their numbers."""
    return re.sub(r"(?m)^```\w*$", "", text) if text.lstrip().startswith("```") else text


def _number(text: str, option: str, example: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{option} takes a number such as {example}, not {text!r}.")
    return number
