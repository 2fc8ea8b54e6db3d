"""Every command of the README and the four worked examples, read from the Markdown and run.

Commands run in this process. The examples' addresses become those of a simulated web, and their
budgets and waits shrink. The commands in `SET_UP` install software or run this suite, so they are
not run: they are only checked against pyproject.toml and the Makefile.
"""

import csv
import re
import shlex
import tomllib
from contextlib import chdir
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner
from wcag_support import needs_browser

import auditor
from auditor.cli import COMMANDS, app
from sitesim.server import Web
from sitesim.site import Change, Site

ROOT = Path(__file__).parents[2]
SET_UP = ("python3 -m venv ", "pip install ", "playwright install ", "make ")
SMALL = {"--budget": "6", "--max-time": "1", "--rate": "1/s"}
ADDRESS = re.compile(r"https?://[^\s,\"]+")


def steps(page):
    """A page's commands, as (None, command), and the files to save, as (name, text)."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for block in re.finditer(r"(?ms)^```(\w*)\n(.*?)^```", text):
        language, body = block.groups()
        if language == "sh":
            yield from ((None, line.partition(" #")[0].strip()) for line in body.splitlines())
        elif language == "crontab":
            yield None, re.fullmatch(r"(?:[\d*]+ ){5}cd \S+ && \.venv/bin/(.*)\n", body)[1]
        elif language != "text":
            yield re.findall(rf"`(\w+\.{language})`", text[: block.start()])[-1], body


class Reader:
    """Follows pages in one folder, with a simulated site for each address that they name."""

    def __init__(self, folder, urls):
        self.folder, self._free, self._urls = folder, iter(urls), {}

    def follow(self, page):
        """Each `audit` command's outcome."""
        outcomes = [self.save(name, text) if name else self.run(text) for name, text in steps(page)]
        return [outcome for outcome in outcomes if outcome]

    def save(self, name, text):
        text = ADDRESS.sub(lambda address: self._served(address[0]), text)
        text = re.sub(r"(?m)^budget = .*", f"budget = {SMALL['--budget']}", text)
        (self.folder / name).write_text(text, encoding="utf-8")

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8-sig")

    def run(self, command):
        if command.startswith(SET_UP):
            return check_set_up(command)
        command, _, redirect = command.partition(" > ")
        program, *words = shlex.split(command)
        if program == "echo":
            return self.save(redirect, " ".join(words))
        assert program == "audit", f"nothing here runs this: {command}"
        words = words if words[0] in COMMANDS else ["run", *words]
        words = [SMALL.get(flag, word) for flag, word in zip(["", *words], words, strict=False)]
        if words[0] in ("run", "watch"):
            words += ["--delay", "0", "--workers", "1"]
        elif words[0] == "demo":
            words += ["--budget", "8"]  # a page for each of its sites
        with chdir(self.folder):
            try:
                return CliRunner().invoke(app, words, catch_exceptions=False)
            except auditor.AuditError as error:
                return error

    def _served(self, address):
        if address not in self._urls:
            self._urls[address] = next(self._free)
        return self._urls[address]


def check_set_up(command):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    extras = project["optional-dependencies"]
    match shlex.split(command):
        case ["python3", "-m", "venv", folder, "&&", ".", script]:
            assert f"-m venv {folder}\n" in makefile and script == f"{folder}/bin/activate"
        case ["pip", "install", wanted]:
            assert set(re.fullmatch(r"\.\[(.*)\]", wanted)[1].split(",")) <= set(extras)
            assert "audit" in project["scripts"]
        case ["playwright", "install", "chromium"]:
            assert any(need.startswith("playwright") for need in extras["wcag"])
        case ["make", target]:
            assert f"\n{target}:" in makefile
        case _:
            pytest.fail(f"nothing here checks this: {command}")


def succeeded(outcomes):
    assert all(outcome.exit_code == 0 for outcome in outcomes), [
        getattr(outcome, "output", outcome) for outcome in outcomes
    ]
    return [outcome.stdout for outcome in outcomes]


@pytest.fixture
def reader(tmp_path):
    with Web([Site(name, pages=30, wcag_share=0) for name in "abc"]) as web:
        yield Reader(tmp_path, web.urls)


@needs_browser
def test_the_readme(reader):
    reader.save("sites.txt", "https://example.org/")
    demo, own = succeeded(reader.follow("README.md"))
    assert "valid HTML" in own and "95% interval" in own

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    shown = re.search(r"(?s)```text\n(.*?)```", readme)[1]
    labels = re.findall(r"(?m)^[A-Z]\S*(?: \S+)*", shown)
    assert len(labels) > 5 and [label for label in labels if label not in demo] == []
    for command in re.findall(r"`(make [^`]+)`", readme):
        check_set_up(command)


@needs_browser
def test_publishing_a_result_and_telling_the_owners(reader):
    succeeded(reader.follow("docs/publish-a-result.md"))
    assert all(word in reader.read("report.html") for word in ("Government", "Learning", "WCAG"))
    rows = list(csv.DictReader(reader.read("figures.csv").splitlines()))
    assert [(row["name"], float(row["estimate"])) for row in rows] == [
        ("City Council", 0),
        ("Public Library", 0),
        ("University", 0),
    ]

    one_site, whole, rescored = succeeded(reader.follow("docs/tell-an-owner.md"))
    assert "Public Library" in one_site and "City Council" not in one_site
    assert whole != rescored
    pages = [reader.read(path) for path in reader.folder.glob("owners/127*.html")]
    (library,) = [page for page in pages if "Public Library" in page]
    assert len(pages) == 3 and "Learning" in library and "City Council" not in library


def test_gating_a_build(tmp_path):
    with Web([Site("preview", pages=6, share=1)]) as web:
        reader = Reader(tmp_path, web.urls)
        floor, first = reader.follow("docs/gate-a-build.md")
        assert floor.exit_code == 0 and "fewer than two runs" in str(first)
        assert ElementTree.parse(tmp_path / "junit.xml").getroot().get("failures") == "0"

        for url in web.truth[0].page_urls():
            web.change(url, Change.BREAK)
        assert [gate.exit_code for gate in reader.follow("docs/gate-a-build.md")] == [1, 1]
        assert ElementTree.parse(tmp_path / "junit.xml").getroot().get("failures") == "1"


@needs_browser
def test_monitoring_every_night(reader):
    reader.save(*next(steps("docs/publish-a-result.md")))
    *_, trend, watch = succeeded(reader.follow("docs/monitor-every-night.md"))
    latest = auditor.read_run(reader.folder / "nightly.db")
    assert latest.run.window_runs == (1, 2)
    assert sum(site.scored for site in latest.sites) > latest.run.spent
    assert "Learning" in trend and "Learning" in reader.read("trend.html")
    assert "Public Library" in reader.read("latest/index.html")
    assert "poll" in watch.lower()
