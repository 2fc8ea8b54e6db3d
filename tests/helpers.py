"""Running the command as a user does, and reading a simulated web's log."""

import json
import subprocess
import sys
from collections import defaultdict
from itertools import pairwise

AUDIT = [sys.executable, "-m", "auditor"]


def run_audit(*arguments, cwd, **options):
    command = [*AUDIT, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def audit_json(*arguments, cwd, **options):
    done = run_audit(*arguments, "--format", "json", cwd=cwd, **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def write_list(folder, urls):
    path = folder / "sites.txt"
    path.write_text("\n".join(urls))
    return path


def page_requests(web):
    """The (site, path) of each request for a page, the probe for a soft 404 aside."""
    return [
        (entry.site, entry.path)
        for entry in web.log
        if entry.kind not in ("robots", "sitemap", "asset")
        and not any(mark in entry.path for mark in ("no-such-page", "sitemap"))
    ]


def shortest_gaps(web):
    """By site, the least time from the end of one answer to the next request on that port."""
    by_port = defaultdict(list)
    for entry in web.log:
        by_port[entry.port].append(entry)
    gaps = {}
    for entries in by_port.values():
        for earlier, later in pairwise(sorted(entries, key=lambda entry: entry.start)):
            gaps[later.site] = min(gaps.get(later.site, 1e9), later.start - earlier.end)
    return gaps
