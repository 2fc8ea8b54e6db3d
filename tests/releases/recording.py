"""What a release offers and stores, gathered through its public face alone.

To record a release, run this file with that release's Python. It writes VERSION/ beside itself.
"""

import dataclasses
import inspect
import json
import re
import shutil
import signal
import sys
import tempfile
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

import typer.main
from typer.testing import CliRunner

import auditor
from auditor.cli import app

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from helpers import printed, serving

# A store holds addresses, so these are fixed. They lie below the ports that systems hand out.
PORTS = 24681, 24682
SITES = [f"http://127.0.0.1:{port}/" for port in PORTS]
SAME = {"delay": 0, "policy": "uniform"}
RUNS = {
    "finished": {"budget": 20, "seed": 1},
    "window": {"budget": 24, "window": 48, "seed": 2},
    "unfinished": {"budget": 70, "seed": 3},
    "wcag": {"budget": 12, "seed": 4, "check": "wcag"},
}
WATCH = "watch", "--run", "1", "--rate", "40/s", "--delay", "0", "--max-time", "8"
OUTPUTS = (
    "report 1",
    "report 1 --site 24681",
    "report --list",
    "compare 1 2",
    "simulate --budget 500 --seed 1",
    "simulate --problem polling --budget 100 --pages 5 --seed 1",
)


def _page(title, links=(), more=""):
    anchors = "".join(f'<p><a href="{link}">Link</a>' for link in links)
    head = f"<!doctype html><html lang=en><meta charset=utf-8><title>{title}</title>"
    return f"{head}{more}<p>About {title}{anchors}".encode()


def _mapped(path):
    if path == "/sitemap.xml":
        return "\n".join(f"{SITES[0]}{n % 3}/{n}" for n in range(60)).encode()
    if path == "/" or path[-1].isdigit():
        return _page(path, more="<center>Old</center>" * path.startswith("/1/"))
    return None


def _wiki(path):
    """Articles with an edit form each, and two addresses that differ in one escape."""
    name, _, query = path[1:].partition("?")
    if query == "action=edit":
        return _page(f"Editing {name}", more="<meta name=robots content=noindex>")
    if path == "/":
        return _page("Home", [*(f"/{n}" for n in range(25)), "/why%3Fso", "/why?so"])
    if name.isdigit() or name.startswith("why"):
        return _page(path, [f"/{name}?action=edit"], "<img src=a>" * name.endswith(("0", "3")))
    return None


@contextmanager
def recorded_web(broken=()):
    """The pages in `broken` are invalid, from when they are added to it."""

    def mapped(path):
        return _page("Broken", more="<center>") if path in broken else _mapped(path)

    with serving(mapped, port=PORTS[0]), serving(_wiki, port=PORTS[1]):
        yield


def carry_on(name, folder, **more):
    return auditor.audit(SITES, store=folder / "audit.db", **SAME, **RUNS[name], **more)


def outline(result):
    """Each site's figures, and its pages in their order."""
    return [
        [site.estimate, site.low, site.high, [[p.url, p.outcome, p.drawn] for p in site.pages]]
        for site in result.sites
    ]


def api():
    """For each name, its members, and its arguments with their kinds and defaults."""
    found = {}
    for name in auditor.__all__:
        thing = getattr(auditor, name)
        if inspect.isclass(thing):
            found[name] = [base.__name__ for base in thing.__mro__ if base is not object]
            found[name] += [member for member in vars(thing) if not member.startswith("_")]
        with suppress(ValueError):
            parameters = inspect.signature(thing).parameters.values()
            found[f"{name}()"] = [_argument(*pair) for pair in enumerate(parameters)]
    return found


def _argument(place, parameter):
    name = parameter.name
    name = name if parameter.kind is parameter.KEYWORD_ONLY else f"{place}: {name}"
    if parameter.default is parameter.empty:
        return name
    opaque = callable(parameter.default) or dataclasses.is_dataclass(parameter.default)
    return f"{name}={'...' if opaque else repr(parameter.default)}"


def flags():
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        found[name] = [flag for parameter in command.params for flag in parameter.opts]
        for flag, choices in re.findall(r"(--[\w-]+) [\[<]([\w|-]+\|[\w-]+)", _help(name)):
            found[name] += [f"{flag} {choice}" for choice in choices.split("|")]
    return found


def _help(command):
    return CliRunner().invoke(app, [command, "--help"], terminal_width=200).output


def fields(value, path=""):
    """The path of every field in a JSON document."""
    if isinstance(value, list):
        return {found for item in value for found in fields(item, path)}
    if not isinstance(value, dict):
        return {path}
    return {path} | {found for key in value for found in fields(value[key], f"{path}.{key}")}


def report(run, folder):
    return json.loads(printed("report", run, "--format", "json", cwd=folder))


def json_fields(command, folder):
    return sorted(fields(json.loads(printed(*command.split(), "--format", "json", cwd=folder))))


def csv_columns(command, folder):
    table = printed(*command.split(), "--format", "csv", cwd=folder)
    return table.partition("\n")[0].split(",")


def watch_events(folder):
    lines = printed(*WATCH, "--format", "json", cwd=folder)
    return [json.loads(line) for line in lines.splitlines()]


def main(folder):
    def stop_half_way(spent, budget):
        if spent == budget * 6 // 7:
            signal.raise_signal(signal.SIGINT)

    home, broken = Path(__file__).with_name(version("lakg-audit")), []
    home.mkdir(exist_ok=True)
    with recorded_web(broken):
        first = carry_on("finished", folder)
        carry_on("window", folder)
        for name in "unfinished", "wcag":
            with suppress(auditor.Interrupted):
                carry_on(name, folder, progress=stop_half_way)
        watch_events(folder)
        shutil.copy(folder / "audit.db", home)
        record = {
            "api": api(),
            "flags": flags(),
            "json": {command: json_fields(command, folder) for command in OUTPUTS},
            "csv": {command: csv_columns(command, folder) for command in OUTPUTS},
            "reports": [report(run, folder) for run in range(1, 5)],
            "carried_on": {n: outline(carry_on(n, folder)) for n in ("unfinished", "window")},
            "to_break": next(p.url for p in first.sites[0].pages[1:] if p.outcome == "passed"),
        }
        broken.append("/" + record["to_break"].removeprefix(SITES[0]))
        record["events"] = sorted(fields(watch_events(folder)))
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    (home / "record.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
