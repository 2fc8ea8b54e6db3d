"""Foreign text made harmless, and figures rounded so that they never mislead."""

import math
import re
from collections import Counter
from collections.abc import Sequence

_BREAKS = re.compile(r"[\t\n\r\u2028\u2029]+")
_NONCHARACTERS = "".join(chr(plane << 16 | end) for plane in range(17) for end in (0xFFFE, 0xFFFF))
# Controls, marks that reorder or hide text, and what UTF-8, XML or HTML cannot carry.
_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200b\u200e\u200f\u202a-\u202e\u2060-\u206f\ufeff\ufff9-\ufffb"
    rf"\ud800-\udfff\ufdd0-\ufdef{_NONCHARACTERS}]"
)


def plain(text: str) -> str:
    """One line that is safe to show: breaks become spaces, and controls their visible escapes."""
    if text.isprintable():
        return text
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], _BREAKS.sub(" ", text))


def percent(share: float) -> str:
    """To a tenth of a point. "0%" and "100%" mean none and all."""
    if share in (0, 1):
        return f"{share:.0%}"
    return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text := f"{share:.1%}", text)


def span(low: float, high: float) -> str:
    """An interval, rounded outwards."""
    if low == high:
        return "exact"
    least = min(_tenths_down(low), 999)
    most = max(-_tenths_down(-high), 1)
    return f"{_bound(least)}–{_bound(most)}%"


def share(estimate: float, low: float, high: float) -> str:
    return f"{percent(estimate)} ({span(low, high)})"


def mean(number: float) -> str:
    """To a tenth. "0" means none."""
    return {"0.0": "<0.1" if number else "0"}.get(text := f"{number:.1f}", text)


def mean_span(low: float, high: float) -> str:
    """The interval of a mean, rounded outwards."""
    if low == high:
        return "exact"
    least, most = _tenths_down(low / 100), max(-_tenths_down(-high / 100), 1)
    return f"{mean(least / 10)}–{mean(most / 10)}"


def points(change: float) -> str:
    """A change of share, in percentage points."""
    if change == 0:
        return "0"
    return f"{change * 100:+.1f}" if abs(change) >= 0.0005 else f"{change * 100:+.1g}"


def points_span(low: float, high: float) -> str:
    """The interval of a change, rounded outwards."""
    if low == high:
        return "exact"
    return f"{points(_tenths_down(low) / 1000)} to {points(-_tenths_down(-high) / 1000)}"


def width(share: float) -> str:
    """An interval's width in percentage points, rounded up."""
    return f"{-_tenths_down(-share) / 10:.1f}"


def level(share: float) -> str:
    """A confidence level or a threshold, as the user gave it."""
    return f"{share * 100:.10g}%"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(names: Sequence[str], most: int = 3) -> str:
    """The first few names, and how many are left out."""
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def moment(iso: str) -> str:
    """An ISO 8601 time in UTC, to the minute."""
    return f"{iso[:10]} {iso[11:16]} UTC" if len(iso) >= 16 else iso


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def short_names(sites: Sequence[str]) -> list[str]:
    """Each site without its scheme and last slash, unless that makes two of them alike."""
    short = [s.removeprefix("https://").removeprefix("http://").removesuffix("/") for s in sites]
    uses = Counter(short)
    return [name if uses[name] == 1 else site for name, site in zip(short, sites, strict=True)]


def _tenths_down(share: float) -> int:
    # The inner rounding keeps 0.29, which is stored as 0.28999..., from becoming 28.9.
    return math.floor(round(share * 1000, 9))


def _bound(tenths: int) -> str:
    return str(tenths // 10) if tenths in (0, 1000) else f"{tenths / 10:.1f}"
