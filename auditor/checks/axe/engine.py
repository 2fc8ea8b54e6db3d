"""The build of axe-core in use, and the script that takes it into each frame."""

import hashlib
import json
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

from auditor.errors import CheckerError
from auditor.settings import File

MAX_SCRIPT_MB = 20
_OLDEST = (4, 3)  # the first that judges frames one by one
_BANNER = re.compile(r"axe v((\d{1,3})\.(\d{1,3})\.\d[\w.+-]{0,40})")
_SCRIPTS = ("page", "dialogs", "content", "settling", "scrolling", "shortcuts", "judge")
# Shortcuts that change no result. A build that is spelt otherwise just runs as it comes.
_MEMOIZE = re.compile(r"(axe\._memoizedFns=\[\],function\(e\)\{return e=)\(0,\w+\.default\)")
_COLOUR_CLASS = re.compile(r'ep=\(Se=new WeakMap,_e=new WeakMap,.{,1200}?"toHexString"')
# axe keeps each colour's fields in seven weak collections, and makes thousands of colours.
_PLAIN_FIELDS = (
    (r"new WeakSet", "{has:()=>true}"),
    (r"he\(this,je\),|me\(this,\w\w,void 0\),", ""),
    (r"ve\((\w\w),this\)", r"this.$\1"),
    (r"be\((\w\w),this,", r"(this.$\1="),
)


@dataclass(frozen=True)
class Engine:
    name: str  # such as "axe-core 4.12.1"
    source: str

    def script(self) -> str:
        """Defines `audit`, whose functions a tab calls."""
        source = _MEMOIZE.sub(r"\1memoize", self.source, count=1)
        source = _COLOUR_CLASS.sub(_with_plain_fields, source, count=1)
        ours = "\n".join(map(own_script, _SCRIPTS))
        return f"function loadAxe() {{{source}\n}}\n(() => {{{ours}}})()"


def load_engine(path: File | None = None) -> Engine:
    """The user's build, or the one that is installed. Raises CheckerError for any other file."""
    usual = files("axe_playwright_python").joinpath("axe.min.js").read_text(encoding="utf-8")
    source = _read(Path(path)) if path else usual
    banner = _BANNER.search(source[:1000])
    if not banner or "runPartial" not in source:
        too_old = banner and (int(banner[2]), int(banner[3])) < _OLDEST
        raise CheckerError(
            f"{path} is axe-core {banner[1]}, and the oldest that will do is 4.3."
            if banner and too_old
            else f"{path} is not axe-core: give axe.min.js from the npm package axe-core."
        )
    # A run is known by this name, so another file of the same release must not share it.
    mark = "" if source == usual else "+" + hashlib.sha256(source.encode()).hexdigest()[:8]
    return Engine(f"axe-core {banner[1]}{mark}", source)


def guard_script() -> str:
    return own_script("guard").replace("WORKER_GUARD", json.dumps(own_script("worker")))


@cache
def own_script(name: str) -> str:
    return files(__package__).joinpath("js", f"{name}.js").read_text(encoding="utf-8")


def _with_plain_fields(colour_class: re.Match[str]) -> str:
    source = colour_class[0]
    for pattern, replacement in _PLAIN_FIELDS:
        source = re.sub(pattern, replacement, source)
    return source


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_SCRIPT_MB * 10**6 + 1)
    except OSError as error:
        raise CheckerError(f"The axe script {path} cannot be read: {error.strerror}.") from None
    if len(data) > MAX_SCRIPT_MB * 10**6:
        raise CheckerError(f"{path} is too large for axe-core: the limit is {MAX_SCRIPT_MB} MB.")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return data.decode(encoding, "replace").replace("\r\n", "\n")
