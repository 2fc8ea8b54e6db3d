"""Documents with planted flaws, exported by Chromium and LibreOffice for pdf_parity.py."""

import base64
import io
import json
import subprocess
from pathlib import Path
from typing import NamedTuple

from PIL import Image
from playwright.sync_api import sync_playwright

from auditor.checks.axe.browser import find_browser


def picture(attributes: str = "") -> str:
    file = io.BytesIO()
    Image.new("RGB", (80, 60), "teal").save(file, "PNG")
    source = base64.b64encode(file.getvalue()).decode()
    return f'<img src="data:image/png;base64,{source}" {attributes}>'


TEXT = "<p>Some <b>words</b> of a paragraph that goes on for a while and then ends.</p>"
LIST = "<ul>" + "<li>Item</li>" * 4 + "<li>Item<ol><li>Step</li></ol></li></ul>"
TABLE = "<table border=1><tr>" + "<th>Head" * 4 + ("<tr>" + "<td>Cell" * 4) * 5 + "</table>"
SOUND = f"<h1>Plan</h1>{TEXT}<h2>Part</h2><p>See {picture('alt=Teal')}</p>{LIST}{TABLE}"
NEW_PAGE = '<h1 style="page-break-before: always">Part</h1>'
LONG = SOUND + (NEW_PAGE + TEXT) * 20
BOTH = ("Chromium", "LibreOffice")


class Case(NamedTuple):
    flaw: str
    expected: str  # rules, without "pdf-"
    body: str = SOUND
    programs: tuple[str, ...] = BOTH
    title: str = "Plan"
    lang: str = "en"
    tagged: bool = True
    bookmarks: bool = True
    locked: bool = False


CASES = [
    Case("none", ""),
    Case("none, in 21 pages", "", LONG),
    # Chromium states the language only along with tags.
    Case("no tags", "language untagged", programs=("Chromium",), tagged=False),
    Case("no tags", "untagged", programs=("LibreOffice",), tagged=False),
    Case("a picture alone", "figure-alt no-text", f"<p>{picture()}</p>"),
    Case("no title", "title", title=""),
    Case("a malformed language", "language", programs=("Chromium",), lang="en_GB!"),
    Case("21 pages, no bookmarks", "bookmarks", LONG, bookmarks=False),
    Case("a picture with no description", "figure-alt", f"{SOUND}<p>See {picture()}</p>"),
    Case("H4 after H2", "heading-order", f"{SOUND}<h4>Detail</h4>{TEXT}"),
    Case("a paragraph in a list", "list-structure", f"{SOUND}<ul><li>A</li>{TEXT}</ul>", ("Chromium",)),
    Case("a table with no rows", "table-structure", f"{SOUND}<div role=table>{TEXT}</div>", ("Chromium",)),
    Case("a field with no label", "field-label", f"{SOUND}<form><input name=a></form>", ("LibreOffice",)),
    Case("screen readers locked out", "locked", programs=("LibreOffice",), locked=True),
]  # fmt: skip
THOUSAND_PAGES = Case("none", "", (NEW_PAGE + TEXT * 10 + LIST + TABLE) * 1000)


def html(case: Case) -> str:
    return f'<!doctype html><html lang="{case.lang}"><title>{case.title}</title><body>{case.body}'


def from_chromium(cases: list[Case]) -> tuple[str, list[bytes]]:
    """The program's version, and the files."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser())
        tab, files = browser.new_page(), []
        for case in cases:
            tab.set_content(html(case), timeout=0)
            files.append(tab.pdf(tagged=case.tagged, outline=case.bookmarks))
        return browser.version, files


def from_libreoffice(cases: list[Case], folder: Path) -> tuple[str, list[bytes]]:
    office = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    files = []
    for number, case in enumerate(cases):
        options = {"UseTaggedPDF": case.tagged, "ExportBookmarks": case.bookmarks}
        if case.locked:
            options |= {
                "RestrictPermissions": True,
                "PermissionPassword": "owner",
                "EnableCopyingOfContent": False,
                "EnableTextAccessForAccessibilityTools": False,
            }
        typed = {
            key: {"type": "string", "value": value}
            if isinstance(value, str)
            else {"type": "boolean", "value": str(value).lower()}
            for key, value in options.items()
        }
        source = folder / f"{number}.html"
        source.write_text(html(case))
        export = ["--convert-to", f"pdf:writer_pdf_Export:{json.dumps(typed)}", source]
        command = [*office, "--infilter=HTML (StarWriter)", *export]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        files.append(source.with_suffix(".pdf").read_bytes())
    version = subprocess.run([*office, "--version"], capture_output=True, text=True).stdout
    return version.split()[1], files
