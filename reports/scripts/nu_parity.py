"""Do our Nu workers find the errors that the same jar's command line finds?"""

import asyncio
import json
import random
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.request import url2pathname

import psutil
from common import SHARED, debian_sites, machine, table, write_report

from auditor.checks.interface import Judgement
from auditor.checks.nu.checker import NuChecker
from auditor.checks.nu.process import bundled_jar, find_java
from auditor.checks.nu.rules import rule_id
from auditor.pages import Document

HEADERS = {"content-type": "text/html; charset=utf-8"}  # the command line forces UTF-8
WORKERS = 2
QUICK = ["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-DontCompileHugeMethods"]


def command_line(files: list[Path]) -> dict[Path, Counter]:
    """Each file's errors by rule, CSS aside, from one batch."""
    command = [find_java(), *QUICK, "-jar", bundled_jar(), "--format", "json", *files]
    output = subprocess.run(command, capture_output=True).stderr
    errors = {file: Counter() for file in files}
    for message in json.loads(output[output.index(b"{") :])["messages"]:
        if message["type"] != "info" and not message["message"].startswith("CSS:"):
            errors[file_of(message["url"])][rule_id(message["message"])] += 1
    return errors


def file_of(url: str) -> Path:
    return Path(url2pathname(url.removeprefix("file:")))


def resident_workers() -> int:
    children = psutil.process_iter(["ppid", "cmdline", "memory_info"])
    return sum(
        child.info["memory_info"].rss
        for child in children
        if child.info["ppid"] == psutil.Process().pid
        and "NuWorker" in (child.info["cmdline"] or ())
    )


async def ours(files: list[Path]) -> tuple[dict[Path, Counter | None], int]:
    """The same from our workers, eight pages at once, and their largest resident size."""
    checker = NuChecker(WORKERS)
    errors, waiting, peak = {}, iter(files), 0

    async def work():
        nonlocal peak
        for file in waiting:
            result = await checker.check(Document(file.as_uri(), file.read_bytes(), HEADERS))
            judged = isinstance(result, Judgement)
            errors[file] = Counter({f.rule: f.count for f in result.findings}) if judged else None
            if len(errors) % 100 == 0:
                peak = max(peak, resident_workers())

    try:
        await checker.start()
        await asyncio.gather(*(work() for _ in range(8)))
    finally:
        await checker.close()
    return errors, peak


def main() -> None:
    folders = {"Nu's own tests": SHARED / "nu-validator", **debian_sites()}
    sets = {
        name: sorted({file.resolve() for file in folder.rglob("*.html") if file.is_file()})
        for name, folder in folders.items()
    }
    files = [file for each in sets.values() for file in each]
    random.Random(1).shuffle(files)

    with ThreadPoolExecutor() as threads:
        batches = threads.map(command_line, sets.values())
        mine, peak = asyncio.run(ours(files))
        theirs = {file: errors for batch in batches for file, errors in batch.items()}

    rows = [
        (
            name,
            len(each),
            sum(not theirs[file] for file in each),
            sum(mine[file] == Counter() for file in each),
            sum(mine[file] is None or bool(mine[file]) != bool(theirs[file]) for file in each),
            sum(mine[file] != theirs[file] for file in each),
        )
        for name, each in sets.items()
    ]
    differences = [
        f"- {name}, `{file.name}`: "
        + (
            "we could not judge it."
            if mine[file] is None
            else f"only we find {dict(mine[file] - theirs[file])}, "
            f"only the command line {dict(theirs[file] - mine[file])}."
        )
        for name, each in sets.items()
        for file in each
        if mine[file] != theirs[file]
    ]
    header = ["set", "files", "command line passes", "we pass", "verdicts differ", "errors differ"]
    listed = "\n".join(differences) or "No page differs."
    write_report(
        "nu_parity",
        f"""
# Our Nu workers against Nu's command line

Made by `make report-nu_parity` with {NuChecker(1).version} on {machine()}.

Every `.html` file of each set, linked or not, is read as UTF-8. Each set is one batch for the
command line. For our {WORKERS} workers all sets are shuffled, and go eight pages at a time.
CSS errors are left out on both sides. "Errors differ" counts the pages on which any rule's count
differs. Symbolic links to one file count once.

{table(header, rows)}

{listed}

The workers' resident memory together, read every 100 pages, was at most {peak / 1e6:.0f} MB.
""",
    )


if __name__ == "__main__":
    main()
