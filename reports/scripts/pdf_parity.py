"""Do our PDF rules find what veraPDF finds, and what was planted? How fast, in how much memory?

Needs Linux, `verapdf` (conda-forge has it), `soffice`, `pdfinfo`, Chromium and apt-get.
"""

import asyncio
import gzip
import json
import os
import random
import re
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from importlib.metadata import version
from pathlib import Path

import psutil
from common import SHARED, debian_sites, machine, table, write_report
from pdf_exports import CASES, THOUSAND_PAGES, from_chromium, from_libreoffice

from auditor.checks.pdf.checker import PdfChecker
from auditor.checks.pdf.rules import VERSION
from auditor.pages import Document, Skipped

RUNS = 3
SINGLE_FILES = 4
MANUALS = {
    "r-doc-pdf": "usr/share/R/doc/manual",
    "debian-history": "usr/share/doc/debian-history",
    "debian-policy": "usr/share/doc/debian-policy",
    "live-manual-pdf": "usr/share/doc/live-manual/pdf",
    "octave-doc": "usr/share/doc/octave",
    "bash-doc": "usr/share/doc/bash",
}
# Our rule: veraPDF's clause-tests on the same matter, and those nearby that we chose not to have.
MAPPING = {
    "untagged": ("6.2-1 7.1-11", "7.1-3"),
    "locked": ("7.16-1", ""),
    "title": ("7.1-8 7.1-9", "7.1-10"),
    "language": ("7.2-21 7.2-22 7.2-23 7.2-29 7.2-30 7.2-31 7.2-32 7.2-34", "7.2-2 7.2-24 7.2-25 7.2-33"),
    "figure-alt": ("7.3-1", ""),
    "heading-order": ("7.4.2-1", "7.4.4-1 7.4.4-2 7.4.4-3"),
    "table-structure": (
        "7.2-3 7.2-4 7.2-5 7.2-6 7.2-7 7.2-8 7.2-9 7.2-10 7.2-36 7.2-37 7.2-38",
        "7.2-11 7.2-12 7.2-13 7.2-14 7.2-15 7.2-16 7.2-39 7.2-41 7.2-42 7.2-43 7.5-1 7.5-2",
    ),
    "list-structure": ("7.2-17 7.2-18 7.2-19", "7.2-20 7.2-40"),
    "field-label": ("7.18.1-3", ""),
}  # fmt: skip
EXPLAINED = {
    "7.2-t29-fail-n": "The catalog's language is empty, and the tags give one for all the text.",
}


def verapdf(files: list[Path]) -> dict[str, set[str]]:
    """The clause-tests of PDF/UA-1 that each file fails."""
    command = ["verapdf", "--flavour", "ua1", "--format", "json", *files]
    jobs = json.loads(subprocess.run(command, capture_output=True).stdout)["report"]["jobs"]
    return {
        Path(job["itemDetails"]["name"]).stem: {
            f"{rule['clause']}-{rule['testNumber']}"
            for rule in job["validationResult"][0]["details"]["ruleSummaries"]
        }
        for job in jobs
    }


def as_our_rules(failed: set[str], with_nearby: bool = False) -> set[str]:
    return {
        rule
        for rule, (same, nearby) in MAPPING.items()
        if failed & {*same.split(), *(nearby.split() if with_nearby else ())}
    }


async def ours(bodies: list[bytes]) -> tuple[list[set[str]], float, int]:
    """From one new worker: each file's rules, the seconds once started, and its peak bytes."""
    checker, others = PdfChecker(1), set(psutil.Process().children())
    peaks = [0]

    async def watch():  # a worker is retired after a heavy file, so it cannot be asked at the end
        [worker] = set(psutil.Process().children()) - others
        while (status := Path(f"/proc/{worker.pid}/status")).exists():
            peaks.extend(int(kb) * 1024 for kb in re.findall(r"VmHWM:\s*(\d+)", status.read_text()))
            await asyncio.sleep(0.02)

    try:
        await checker.start()
        watching, began = asyncio.create_task(watch()), time.perf_counter()
        outcomes = [await checker.check(Document("", body)) for body in bodies]
        seconds = time.perf_counter() - began
        watching.cancel()
    finally:
        await checker.close()
    return list(map(rules_of, outcomes)), seconds, max(peaks)


def rules_of(outcome) -> set[str]:
    if isinstance(outcome, Skipped):
        return {f"no verdict: {outcome.detail}"}
    return {each.rule.removeprefix("pdf-") for each in outcome.findings if not each.review}


def listed(rules) -> str:
    return ", ".join(sorted(rules)) or "nothing"


def parity(files: list[Path]) -> str:
    theirs = verapdf(files)
    found = asyncio.run(ours([file.read_bytes() for file in files]))[0]
    mine = {file.stem: rules for file, rules in zip(files, found, strict=True)}
    compared = {name: rules - {"no-text", "bookmarks"} for name, rules in mine.items()}
    differing = [name for name in mine if compared[name] != as_our_rules(theirs[name])]
    widely = sum(compared[name] == as_our_rules(theirs[name], True) for name in mine)
    share = 1 - len(differing) / len(files)
    rows = [
        (
            f"pdf-{rule}",
            ", ".join(same.split()),
            sum(rule in as_our_rules(failed) for failed in theirs.values()),
            sum(rule in rules for rules in mine.values()),
            ", ".join(nearby.split()),
        )
        for rule, (same, nearby) in MAPPING.items()
    ]
    differences = [
        (name, listed(theirs[name]), listed(mine[name]), EXPLAINED.get(name, "UNEXPLAINED"))
        for name in differing
    ]
    passing = [name for name in mine if not theirs[name]]
    return f"""
{len(files) - len(differing)} of the {len(files)} files in `shared/data/pdf-ua` ({share:.1%}) break the same rules for both.
The target of 98% is {"met" if share >= 0.98 else "missed"}. Of the {len(passing)} files that veraPDF passes, we fail {sum(bool(mine[name]) for name in passing)}.

{table(["our rule", "veraPDF's clause-tests", "files it finds", "files we find", "nearby tests that we lack"], rows)}

PDF/UA has nothing like pdf-no-text or pdf-bookmarks. The nearby tests are on each stray piece of
content, showing the title, the language of bookmarks, notes and metadata, unnumbered headings, the
order of a table's or list's parts, even rows, header scope, and LBody in each item. Counting them
as ours too, {widely} files ({widely / len(files):.1%}) agree.

{table(["file that differs", "veraPDF", "we", "why"], differences)}
"""


def manuals() -> str:
    rows = []
    for package, folder in debian_sites(MANUALS).items():
        files = [file for file in sorted(folder.rglob("*.pdf*")) if not file.is_symlink()]
        bodies = [
            gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
            for file in files
        ]
        found, seconds, _ = asyncio.run(ours(bodies))
        counts = Counter(rule for rules in found for rule in rules)
        expected = Counter(rule for body in bodies for rule in by_poppler(body))
        shown = [listed(f"{rule} {n}" for rule, n in each.items()) for each in (expected, counts)]
        rows.append((package, len(files), *shown, f"{1000 * seconds / len(files):.0f}"))
    return table(["package", "files", "expected by pdfinfo", "found", "ms a file"], rows)


def by_poppler(body: bytes) -> list[str]:
    said = subprocess.run(["pdfinfo", "-"], input=body, capture_output=True, check=True).stdout
    signs = {"untagged": rb"(?m)^Tagged: +yes", "title": rb"(?m)^Title: +\S"}
    return [rule for rule, sign in signs.items() if not re.search(sign, said)]


def exports(folder: Path) -> str:
    rows = []
    for program in ("Chromium", "LibreOffice"):
        cases = [case for case in CASES if program in case.programs]
        made = from_chromium(cases) if program == "Chromium" else from_libreoffice(cases, folder)
        for case, rules in zip(cases, asyncio.run(ours(made[1]))[0], strict=True):
            rows.append((f"{program} {made[0]}", case.flaw, listed(case.expected.split()), listed(rules)))  # fmt: skip
    same = sum(expected == found for *_, expected, found in rows)
    header = ["program", "planted flaw", "expected", "found"]
    return f"{same} of {len(rows)} exports give what was expected.\n\n{table(header, rows)}"


def speed(files: list[Path]) -> str:
    few = random.Random(1).sample(files, SINGLE_FILES)

    def timed(batches: list[list[Path]]) -> tuple[float, ...]:
        """Milliseconds a document: veraPDF's, ours with a worker's start, and ours without."""
        began = time.perf_counter()
        for batch in batches:
            verapdf(batch)
        between = time.perf_counter()
        warm = sum(asyncio.run(ours([f.read_bytes() for f in batch]))[1] for batch in batches)
        spans = (between - began, time.perf_counter() - between, warm)
        return tuple(1000 * span / sum(map(len, batches)) for span in spans)

    ways = {
        f"a process for each of {len(few)} files": [[file] for file in few],
        f"one process for all {len(files)}": [files],
    }
    rows = []
    for way, batches in ways.items():
        columns = list(zip(*(timed(batches) for _ in range(RUNS)), strict=True))
        theirs, cold, warm = map(statistics.median, columns)
        spreads = [f"{statistics.median(c):.1f} ({min(c):.1f} to {max(c):.1f})" for c in columns]
        rows.append((way, *spreads, f"1/{theirs / cold:.0f}", f"1/{theirs / warm:.0f}"))
    header = ["run as", "veraPDF", "we, with our start", "we, once started"]
    return table([*header, "our share, with start", "our share, once started"], rows)


def memory() -> str:
    _, [body] = from_chromium([THOUSAND_PAGES])
    [rules], seconds, peak = asyncio.run(ours([body]))
    return (
        f"A tagged Chromium export of 1,000 pages, each with a heading, ten paragraphs, a list and a table,\n"
        f"has {body.count(b'/StructElem'):,} tags in {len(body) / 1e6:.0f} MB. We find {listed(rules)} in {seconds:.1f} seconds. "
        f"The worker's resident memory\npeaks at {peak / 1e6:.0f} MB, against a target of 300 MB."
    )


def main() -> None:
    files = sorted((SHARED / "pdf-ua").glob("*.pdf"))
    oracle = subprocess.run(["verapdf", "--version"], capture_output=True, text=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        exported = exports(Path(folder))
    write_report(
        "pdf_parity",
        f"""
# Our PDF rules against veraPDF, and on real files

Made by `make report-pdf_parity` with {VERSION}, pikepdf {version("pikepdf")} and {oracle.splitlines()[0]}
on {machine()}.

## The same findings as veraPDF
{parity(files)}
The files are part of the veraPDF Consortium's corpus (CC BY 4.0). They were at hand while the
rules were written, and the fault of an empty tag among a table's rows or cells comes from four of
them. So this is no blind test.

## Exports with planted flaws

{exported}

No file from Word or InDesign was measured.

## Debian's manuals

Poppler's `pdfinfo` tells which lack tags or a title. It says nothing of language or bookmarks.

{manuals()}

## Time

Milliseconds a document, on the corpus: the median of {RUNS} runs in turn, and their range. The target
is a twentieth of veraPDF's time. We use one worker, which an audit starts once. veraPDF tests all of
PDF/UA-1, which is more work.

{speed(files)}

The machine's load average was {os.getloadavg()[1]:.1f} over the last five minutes.

## Memory

{memory()}
""",
    )


if __name__ == "__main__":
    main()
