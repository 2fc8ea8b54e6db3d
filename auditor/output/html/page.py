"""What every HTML page shares: the template engine, in which all text stays text, and links."""

import base64
import hashlib
import re
from datetime import datetime
from functools import cache, lru_cache
from urllib.parse import quote

from ada_url import URL
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from auditor.analysis.wcag import EN_EDITION
from auditor.output import names, repairs, summary, text, wording
from auditor.results import RunInfo

_HOST = re.compile(r"[a-z0-9_.-]+|\[[0-9a-f:]+\]")
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")


def fill(name: str, run: RunInfo, /, script: str = "", **values: object) -> str:
    """The page from the template `name`. `script` names the one script that it may run."""
    code = _environment().get_template(script).render() if script else ""
    shared = {
        "run": run,
        "unit": wording.unit(run),
        "standard": summary.standard_name(run),
        "confidence": text.level(run.confidence),
        "date": _date(run.started),
        "script": Markup(code),
        "script_hash": base64.b64encode(hashlib.sha256(code.encode()).digest()).decode(),
    }
    return _environment().get_template(name).render(shared | values)


@lru_cache(maxsize=1024)
def link_target(url: str) -> str | None:
    """The address as a valid link, if it is plainly http or https."""
    if not url.lower().startswith(("http://", "https://")) or not url.isprintable():
        return None
    try:
        parts = URL(url)
    except ValueError:
        return None
    if parts.username or parts.password or not _HOST.fullmatch(parts.hostname):
        return None
    rest = "#".join(
        quote(_STRAY_PERCENT.sub("%25", part), safe="%/?:@!$&'()*+,;=")
        for part in parts.href.removeprefix(parts.origin).split("#", 1)
    )
    return parts.origin + rest


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("auditor.output.html", "template"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=lambda value: text.plain(value) if type(value) is str else value,
    )
    environment.globals.update(
        names=names, repairs=repairs, summary=summary, text=text, wording=wording, en=EN_EDITION
    )
    environment.filters.update(
        percent=text.percent,
        span=lambda figure: text.span(figure.low, figure.high),
        number="{:,}".format,
        x=lambda share: f"{round(share * 100, 2):g}%",
        date=_date,
        day=lambda iso: _date(iso, "%b"),
        link_target=link_target,
        sentence=lambda words: words[:1].upper() + words[1:],
    )
    return environment


def _date(iso: str | None, month: str = "%B") -> str:
    if not iso:
        return ""
    day = datetime.fromisoformat(iso)
    return f"{day.day} {day:{month} %Y}"
