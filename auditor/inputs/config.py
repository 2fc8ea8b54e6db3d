"""The configuration file: any option, in TOML. An error names a key, and never a secret.

Values become the text that the command line would hold, so both are read by the same code.
`${NAME}` is read only once a value is used, so a command that sends no secret needs none.
"""

import inspect
import os
import re
import tomllib
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from difflib import get_close_matches
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast, get_args

from auditor.errors import InputError
from auditor.inputs.text import quoted, read_text, source_name
from auditor.inputs.values import read_options, unfenced
from auditor.settings import AuditSettings, File, PollingPlan, SiteSettings, WatchSettings

MAX_CONFIG_BYTES = 2_000_000
COMMANDS = ("run", "watch", "report", "compare", "trend", "simulate")
SITE_KEYS = tuple(part.name for part in fields(SiteSettings) if part.name != "address")
_ALIASES = {"header": "headers", "lambda": "exponent", "list": "list_runs", "outputs": "output"}
_FILES = ("sites", "pages", "output", "cookies", "scenario")
# The options that no group of settings holds.
_OTHERS = (*_FILES, "format", "fail_under", "fail_on_regression", "by", "weight", "site", "problem")
_NOT_OPTIONS = ("config", "per_site", "rules_version", "notify", "progress", "login")
# To other commands these mean something else: a comparison must not overwrite a run's report.
_MEANT_FOR = {"output": ("run", "report"), "pages": ("run", "watch"), "column": ("run",)}
_VARIABLE = re.compile(r"\$\$\{|\$\{(?:(\w+)\})?")
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _settings(*groups: type) -> Iterator[tuple[str, object]]:
    for part in (part for group in groups for part in fields(group)):
        is_group = is_dataclass(part.type)
        yield from _settings(cast(type, part.type)) if is_group else [(part.name, part.type)]


_SETTINGS = dict(_settings(PollingPlan, AuditSettings, WatchSettings))


@dataclass(frozen=True, repr=False)
class Table:
    """One table of the file, by its keys' own names in the code."""

    path: str
    title: str  # for errors: "" or "[watch] "
    values: dict[str, Any]

    @classmethod
    def read(cls, path: str, title: str, written: object, known: Collection[str]) -> "Table":
        table = cls(path, title, {})
        if not isinstance(written, dict):
            raise table.error("must be a table of keys and values")
        for spelling, value in written.items():
            key = spelling.strip().lstrip("-").lower().replace("-", "_")
            key = _ALIASES.get(key, key)
            if key not in known:
                raise table.error(f"has the unknown key {quoted(spelling)}{_hint(key, known)}")
            if key in table.values:
                raise table.error(f"gives {_flag(key)} twice")
            table.values[key] = value
        return table

    def error(self, complaint: str) -> InputError:
        where = f"In {source_name(self.path)}, {self.title}" if self.title else None
        end = "" if complaint.endswith((".", "?")) else "."
        return InputError(f"{where or source_name(self.path)} {complaint}{end}")

    def text(self, key: str) -> str:
        value = self.values[key]
        if key == "viewport" and isinstance(value, list):
            return "x".join(self.texts(key))
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        return self._placed(key, self.expand(key, value))

    def texts(self, key: str) -> list[str]:
        values = self.values[key]
        if key == "headers" and isinstance(values, dict):
            return [f"{name}: {self.expand(key, value)}" for name, value in values.items()]
        items = [self.expand(key, v) for v in (values if isinstance(values, list) else [values])]
        return items if key == "sites" else [self._placed(key, item) for item in items]

    def truth(self, key: str) -> bool:
        value = self.values[key]
        truth = value if isinstance(value, bool) else _TRUTHS.get(self.text(key).strip().lower())
        if truth is None:
            raise self.error(f"must give {_flag(key)} as true or false")
        return truth

    def expand(self, key: str, value: object) -> str:
        """One value as text, with each `${NAME}` read from the environment."""
        if isinstance(value, bool) or not isinstance(value, str | int | float | date):
            raise self.error(f"must give {_flag(key)} as a text or a number")

        def read(match: re.Match[str]) -> str:
            if match[0] == "$${":
                return "${"
            if not match[1]:
                raise self.error(f"has a ${{ in {_flag(key)} that is no ${{NAME}}: write it $${{")
            # A build server gives a secret that it lacks as an empty one.
            if not (found := os.environ.get(match[1], "").rstrip("\r\n")):
                state = "empty" if match[1] in os.environ else "not set"
                raise self.error(f"needs the environment variable {match[1]}, which is {state}")
            return found

        text = value.isoformat() if isinstance(value, date) else str(value)
        if "\0" in text:
            raise self.error(f"has a NUL character in {_flag(key)}")
        return _VARIABLE.sub(read, text)

    def _placed(self, key: str, text: str) -> str:
        """A path is relative to the file's own folder."""
        if text == "-" or not (key in _FILES or os.PathLike[str] in get_args(_SETTINGS.get(key))):
            return text
        path = os.path.join(os.path.dirname(self.path), os.path.expanduser(text))
        is_name = key in ("browser", "scenario") and os.path.basename(text) == text
        return text if is_name and not os.path.exists(path) else path


@dataclass(frozen=True, repr=False)
class Config:
    """`given` names the options that the command line, or the caller, gave itself."""

    path: str
    options: dict[str, Table]  # by key, the table that has its value
    sites: dict[str, Any]  # as written
    given: dict[str, Any] = field(default_factory=dict)


def read_config(
    source: File, command: str, keys: Iterable[str], given: dict[str, Any], alone: bool = False
) -> Config:
    """What the file says to one command. `keys` are the options of all, or of this one `alone`."""
    path = os.fspath(source)
    written = _parse(path)
    known = {*_SETTINGS, *_OTHERS, *keys}.difference(_NOT_OPTIONS)
    tables = {
        name: written.pop(name)
        for name in ("site", *COMMANDS)
        if isinstance(written.get(name), dict | list)
    }
    top = Table.read(path, "", written, known)
    if isinstance(top.values.get("sites"), dict):
        raise top.error("has the unknown table sites: did you mean site?")
    sites = tables.pop("site", {})
    if not isinstance(sites, dict):
        raise top.error('must give each site as [site."https://example.org/"]')
    options = {key: top for key in top.values if command in _MEANT_FOR.get(key, COMMANDS)}
    for name, values in tables.items():
        if alone and name != command:
            continue
        table = Table.read(path, f"[{name}]", values, known)
        if name == command:
            options |= dict.fromkeys(table.values, table)
    return Config(path, {k: table for k, table in options.items() if k not in given}, sites, given)


def configurable(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Puts the options of the file in the keyword `config` beneath those of the call."""
    signature = inspect.signature(function)

    @wraps(function)
    def configured(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        bound = signature.bind(*arguments, **keywords).arguments
        given = {name: value for name, value in bound.items() if value is not None}
        if not isinstance(given.get("config"), str | os.PathLike):
            return function(*arguments, **keywords)
        command = "run" if function.__name__ == "audit" else function.__name__
        config = read_config(given["config"], command, signature.parameters, given, alone=True)
        taken = {
            key: _keyword(table, signature.parameters[key])
            for key, table in config.options.items()
            if key in signature.parameters
        }
        call = cast(Callable[..., _Result], function)
        return call(**taken | given | {"config": config})

    return configured


def _keyword(table: Table, parameter: inspect.Parameter) -> object:
    key = parameter.name
    if parameter.default is False:
        return table.truth(key)
    is_list = isinstance(table.values[key], list) and "Iterable" in str(parameter.annotation)
    many = parameter.default == () or (is_list and key not in ("pages", "scenario"))
    text = table.texts(key) if many else table.text(key)
    try:
        value = read_options(AuditSettings, {key: text})[key]
        for number in int, float:
            if isinstance(value, str) and parameter.annotation in (number, number | None):
                return number(value)
    except InputError as error:
        raise table.error(f"has a bad value: {error}") from None
    except ValueError:
        raise table.error(f"must give {_flag(key)} as a number") from None
    return value


def _parse(path: str) -> dict[str, Any]:
    text = unfenced(read_text(path, MAX_CONFIG_BYTES))
    if _DEEP_KEY.search(text):  # which tomllib reads in quadratic time
        raise InputError(f"{source_name(path)} has a key of more than 100 parts.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        # The library's words may quote the file.
        cause = re.match(r"[A-Za-z ]*", str(error))
        hint = cause[0].strip().lower() if cause else ""
        if re.search("[“”‘’„]", line):
            hint = "it has curly quotes"
        elif "\xa0" in line:
            hint = "it has a no-break space, as text from a web page may: type its spaces anew"
        elif "\\" in line:
            hint += "; a text with a backslash goes in 'single quotes'"
        elif hint == "invalid value" or hint.startswith("expected newline"):
            hint = 'a value is a number, true, false, or a text in quotes, such as "50k"'
        elif hint == "expected":
            hint = 'a line is key = value, or [site."https://example.org/"]'
        where = f", line {place[1]}," if place else ""
        raise InputError(f"{source_name(path)}{where} is not TOML ({hint}).") from None


def _flag(key: str) -> str:
    return next((flag for flag, name in _ALIASES.items() if name == key and flag != "outputs"), key)


def _hint(key: str, known: Collection[str]) -> str:
    if key in (*_SETTINGS, *_OTHERS) and key not in _NOT_OPTIONS:
        return ", which holds for all sites and so goes above the first table"
    if key == "login":
        return ', which goes with one site: [site."https://example.org/".login]'
    nearest = get_close_matches(key[:100], [*map(_flag, known)], n=1, cutoff=0.4)
    return f": did you mean {nearest[0]}?" if nearest else ""
