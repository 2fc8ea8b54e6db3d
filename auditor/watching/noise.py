"""What servers make afresh for each answer: tokens, clocks and counters.

A mask that is too wide hides a price or an opening hour, so each needs a strong sign.
All repeats are bounded, or cannot backtrack, since the text is a stranger's.
"""

import re

from auditor.discovery.identity import without_tracking

_MASK = "#"
_HEX = r"\b(?:[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|(?=\d{0,99}+[a-f])[0-9a-f]{16,}+)\b"
_DATE = (
    r"(?:[^\W\d]{2,10}\.?,?\s)?"  # a weekday
    r"(?:\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|\d{1,2}[a-z.]{0,2}\s[^\W\d]{3,10}\.?,?\s\d{4}"
    r"|[^\W\d]{3,10}\.?\s\d{1,2}[a-z]{0,2},?\s\d{4})"
)
_DATE_THEN = rf"{_DATE}(?:T|,?\s(?:at\s|um\s|à\s|-\s)?)"
_MINUTES = r"\d{1,2}:\d\d"
_HALF_DAY = r"(?:\s?[ap]\.?m\b)?"
_CLOCK_CUE = (
    r"generated|rendered|served|cached|retrieved|printed|as of|today is|it is now"
    r"|(?:current|local|server) (?:date and time|time|date)|(?:the )?time (?:is )?now|time is"
)
_COUNTED = (
    r"(?:page ?)?views|viewed|visits|visitors?|hits|likes|downloads|(?:users|guests|people) online"
    r"|aufrufe|zugriffe|besucher|visites|visiteurs|visitas|visitantes|bezoekers|vues"
)
_WHOLE = r"\d{1,12}+(?:[,.\s]\d{3}(?!\d)){0,4}+"
# What shows a number to be an hour, a range or a price.
_NO_COUNT = r"(?![:.,h]\d|\s{0,3}(?:[-–€$£%]|[ap]\.?m\b|to\s\d|(?:uhr|h|eur|euros?|usd|kr|chf)\b))"
_TEXT_NOISE = re.compile(
    "|".join(
        (
            _HEX,
            rf"\b(?:{_CLOCK_CUE})(?: at| on| is)?:?\s{{1,3}}"
            rf"(?:(?:{_DATE_THEN})?{_MINUTES}(?::\d\d(?:\.\d{{1,9}})?)?{_HALF_DAY}|{_DATE})",
            r"\b(?:generated|rendered|served|loaded|executed|took)(?: in)?:?\s{1,3}"
            r"[\d.,]{1,20}\s?(?:ms|s|secs?|(?:milli)?seconds)\b",
            r"\b(?:\d{1,4}|an?) (?:sec(?:ond)?|min(?:ute)?|hour|day)s? ago\b|\bjust now\b",
            rf"\b(?:{_COUNTED})(?: count| counter| number| no\.| today)?"
            rf":?\s{{1,3}}#?{_WHOLE}{_NO_COUNT}",
            rf"(?<![\w:.,]){_WHOLE}\s{{1,3}}(?!visitor|besucher|visiteurs|visitantes|bezoekers)"
            rf"(?:{_COUNTED})\b",
            r"(?<![\w:.,])\d[\d,.]{2,14}\s{1,3}visitors\b",
        )
    ),
    re.IGNORECASE,
)
# People write times to the minute. One with seconds is a clock, unless it is half of a range.
_STAMP = re.compile(
    rf"(?<![\d:])(?:{_DATE_THEN})?{_MINUTES}:\d\d(?:\.\d{{1,9}})?{_HALF_DAY}"
    rf"(?P<range>\s?(?:[-–]|to)\s?(?:{_DATE_THEN})?{_MINUTES}:\d\d)?",
    re.IGNORECASE,
)
# Cheap tests that spare most text the search above.
_SUSPECT = re.compile(r"\d| ago|ust now")
_CUES = re.compile(rf"{_CLOCK_CUE}|{_COUNTED}|loaded|executed|took| ago|just now|[0-9a-f]{{12}}")
_TOKEN = re.compile(rf"{_HEX}|\b\d{{10,}}+", re.IGNORECASE)
_FRESH_PARAMETER = re.compile(
    r"(?:_|_?[a-z_-]{0,30}(?:nonce|csrf|xsrf|token|signature)[\w-]{0,30}|sesskey|cb|rand(?:om)?|rnd"
    r"|nocache|cachebust(?:er)?|timestamp|expires|x-amz-\w+)=",
    re.IGNORECASE,
)
_GENERATED_NAME = re.compile(
    r"(?<![\w-])([.#])(?=[\w-]{0,80}?(?:\d|[A-Z])|css-|sc-)[\w-]++(?=[^{}]{0,200}+\{)"
)


def quiet_text(texts: list[str]) -> list[str]:
    """A page's pieces of text, less their noise."""
    quiet = []
    for place, text in enumerate(texts):
        if _SUSPECT.search(text):
            # A counter's name often stands in an element beside it. \s matches the separator.
            before = texts[place - 1][-40:] if place else ""
            after = texts[place + 1][:20] if place + 1 < len(texts) else ""
            text = quiet_value(f"{before}\x1f{text}\x1f{after}", len(before) + 1, len(after) + 1)
        quiet.append(text)
    return quiet


def quiet_value(text: str, before: int = 0, after: int = 0) -> str:
    """Text less its noise. The first `before` and last `after` characters are only context."""
    pieces, start, end = [], before, len(text) - after
    for noise in _TEXT_NOISE.finditer(text) if _CUES.search(text.lower()) else ():
        if noise.end() > start and noise.start() < end:
            pieces += [text[start : max(start, noise.start())], _MASK]
            start = noise.end()
    text = "".join(pieces) + text[start:end]
    return _STAMP.sub(lambda t: t[0] if t["range"] else _MASK, text) if ":" in text else text


def without_tokens(text: str) -> str:
    return _TOKEN.sub(_MASK, text)


def quiet_url(url: str) -> str:
    """A link, less session ids, tracking parameters and tokens. A token in its path stays."""
    url, _, fragment = url.partition("#")
    path, _, query = without_tracking(url).partition("?")
    kept = (part for part in query.split("&") if not _FRESH_PARAMETER.match(part))
    return f"{path}?{without_tokens('&'.join(kept))}#{without_tokens(fragment)}"


def quiet_style(css: str) -> str:
    """A style sheet, less generated class names and ids, and tokens."""
    return without_tokens(_GENERATED_NAME.sub(r"\1", css))
