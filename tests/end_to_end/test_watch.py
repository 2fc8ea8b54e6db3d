"""`audit watch` as a user runs it: over HTTP, with the real Nu.

Nothing here waits for a fixed time. A test goes on when the server has seen enough polls.
"""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing, contextmanager, suppress
from itertools import combinations

import pytest
from helpers import AUDIT, audit_json, run_audit, write_list

from sitesim.server import Web
from sitesim.site import Change, Quirk, Site

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these send Ctrl-C as a signal")
FAST = "--rate", "200/s", "--delay", "0", "--workers", "1"


class Running:
    def __init__(self, process, folder):
        self.process, self._folder = process, folder

    def until(self, condition):
        deadline = time.monotonic() + 240
        while not condition():
            assert self.process.poll() is None, self.said()
            assert time.monotonic() < deadline, self.said()
            time.sleep(0.05)

    def events(self, *kinds):
        lines = self.printed().split("\n")[:-1]
        return [e for e in map(json.loads, lines) if not kinds or e["event"] in kinds]

    def printed(self):
        return (self._folder / "out").read_text()

    def said(self):
        return (self._folder / "err").read_text()

    def stored(self, column):
        """By URL. Empty until the watch has made its tables."""
        path = self._folder / "audit.db"
        if "Watching" not in self.said():
            return {}
        with closing(sqlite3.connect(path, timeout=60)) as store:
            return dict(store.execute(f"SELECT url, {column} FROM watched WHERE listed"))

    def until_all_polled(self):
        self.until(lambda: min(self.stored("polls").values(), default=0))


@contextmanager
def watching(folder, *arguments, stdout=None):
    with open(folder / "out", "w") as out, open(folder / "err", "w") as err:
        command = [*AUDIT, "watch", *map(str, arguments)]
        environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
        process = subprocess.Popen(
            command, cwd=folder, stdout=stdout or out, stderr=err, env=environment
        )
    running = Running(process, folder)
    try:
        yield running
        process.send_signal(signal.SIGINT)
        process.wait(120)
        assert "Traceback" not in running.said(), running.said()
    finally:
        process.kill()


def polls(web):
    return [entry for entry in web.log if entry.kind != "robots"]


def assert_rate_kept(requests, interval):
    """One host's request arrives before the next may leave, so only the first can be late."""
    for (i, earlier), (j, later) in combinations(enumerate(requests), 2):
        assert later.start - earlier.start >= (j - i - 1) * interval


def test_changing_pages_draw_the_polls_and_only_real_changes_raise_events(tmp_path):
    site = Site("news", pages=50, share=1, noise=True, change_rates=(1000, 1000, 1000))
    with Web([site], seed=1) as web:
        urls = web.truth[0].page_urls()
        changing, new_alt, breaking = urls[:3], urls[10], urls[20]
        options = "--rate", "100/s", "--delay", 0, "--workers", 1, "--format", "json"
        with watching(tmp_path, write_list(tmp_path, urls), *options) as watch:
            watch.until_all_polled()
            web.change(new_alt, Change.ALT)
            web.change(breaking, Change.BREAK)
            watch.until(lambda: len(polls(web)) > 100)
            # A stall, which must earn no burst.
            watch.process.send_signal(signal.SIGSTOP)
            time.sleep(0.5)
            watch.process.send_signal(signal.SIGCONT)
            watch.until(lambda: {new_alt, breaking} <= {e["url"] for e in watch.events()})
            watch.until(lambda: len(polls(web)) >= 700)
        requests = polls(web)
        broken_rules = len(web.truth[0].verdicts()["/" + breaking.split("/", 3)[3]].html_faults)

    assert watch.process.returncode == 130
    late = Counter(web.truth[0].origin + entry.path for entry in requests[500:700])
    assert sum(late[url] for url in changing) > 100
    rare = {e["url"]: e for e in watch.events() if e["url"] not in changing}
    assert len(rare) == sum(e["url"] not in changing for e in watch.events()) == 2
    assert (rare[new_alt]["event"], rare[new_alt]["after"]) == ("changed", "passed")
    broke = rare[breaking]
    assert (broke["event"], broke["before"], broke["after"]) == ("broke", "passed", "failed")
    assert len(broke["new_findings"]) == broken_rules
    assert "Broken now: 1 of 50 pages" in watch.said()
    assert_rate_kept(requests, 0.01)


def test_a_stored_run_is_the_baseline_and_a_restart_carries_on(tmp_path):
    with Web([Site("town", pages=12, share=0.5, noise=True)], seed=2) as web:
        listed = write_list(tmp_path, web.urls)
        audit_json(listed, "--delay", 0, "--workers", 1, cwd=tmp_path)
        origin, verdicts = web.truth[0].origin, web.truth[0].verdicts()
        good = next(origin + path for path, verdict in verdicts.items() if verdict.valid)
        bad = next(origin + path for path, verdict in verdicts.items() if not verdict.valid)
        web.change(good, Change.BREAK)
        web.change(bad, Change.REPAIR)
        with watching(tmp_path, *FAST, "--format", "json") as first:
            first.until_all_polled()
            rival = run_audit("watch", listed, cwd=tmp_path)
        assert rival.returncode == 3 and "Another watch" in rival.stderr
        events = {(e["event"], e["url"], e["run"]) for e in first.events()}
        assert events == {("broke", good, 1), ("repaired", bad, 1)}

        # Changed while nobody watched. The list changes too, and the output is for people.
        before = first.stored("polls")
        web.change(bad, Change.BREAK)
        shorter = write_list(tmp_path, [good, bad, origin + "/nowhere"])
        with watching(tmp_path, shorter, "--run", 1, *FAST) as second:
            second.until(lambda: "BROKE" in second.printed() and "HTTP 404" in second.printed())
            second.until(lambda: second.stored("polls")[good] > before[good])
    lines = second.printed()
    assert "3 pages on 1 host, 2 of them known from before" in second.said()
    assert [line.split()[-1] for line in lines.splitlines() if "Z  BROKE" in line] == [bad]
    assert "passed before, and now fails:" in lines and "\x1b" not in lines
    assert "Broken now: 2 of 3 pages" in " ".join(lines.split())
    assert run_audit("report", cwd=tmp_path).returncode == 0


def test_a_restart_waits_out_the_interval_and_max_time_is_no_failure(tmp_path):
    with Web([Site("town", pages=5)]) as web:
        listed = write_list(tmp_path, web.truth[0].page_urls())
        with watching(tmp_path, listed, "--rate", "1/h", "--delay", 0) as first:
            first.until(lambda: polls(web))
            first.process.kill()
        options = "--rate", "1/h", "--delay", 0, "--max-time", 5
        done = run_audit("watch", listed, *options, cwd=tmp_path)
        assert done.returncode == 0 and "0 polls" in done.stdout
        assert len(polls(web)) == 1


def test_a_slow_host_and_a_dead_one_hold_up_no_other(tmp_path):
    dead = Site("dead", pages=100, quirks=frozenset({Quirk.DEAD}))
    with Web([Site("slow", pages=100, latency=1000), dead, Site("fine", pages=10)]) as web:
        urls = [url for site in web.live.values() for url in site.urls()]
        options = *FAST, "--timeout", 2000, "--format", "json"
        with watching(tmp_path, write_list(tmp_path, urls), *options) as watch:
            watch.until(lambda: len(polls(web)) >= 200)
        assert Counter(entry.site for entry in web.log)["slow"] == 1
    assert {event["skip"] for event in watch.events()} == {"connection"}
    # It has ten times as many pages as the one that answers, but is left to rest.
    assert len(watch.events()) < 40


def test_a_terminal_gets_a_live_table(tmp_path):
    screen, terminal = os.openpty()
    os.set_blocking(screen, False)
    shown = bytearray()

    def seen(text):
        with suppress(BlockingIOError):
            shown.extend(os.read(screen, 1 << 20))
        return shown.count(text)

    with Web([Site("town", pages=3, share=1)]) as web:
        listed = write_list(tmp_path, web.truth[0].page_urls())
        with watching(tmp_path, listed, *FAST, stdout=terminal) as watch:
            watch.until(lambda: seen(b"polled every") >= 2 and seen(b"passed"))
            watch.process.send_signal(signal.SIGTERM)
            while watch.process.poll() is None:
                seen(b"")
                time.sleep(0.05)
    assert watch.process.returncode == 130
    assert seen(b"\x1b[2K") and seen(b"\x1b[?25h")  # redrawn in place, and the cursor is back
    os.close(screen)
    os.close(terminal)


def test_a_watch_ends_when_its_reader_has_gone(tmp_path):
    with Web([Site("town", pages=1, change_rates=(1000,))]) as web:
        listed = write_list(tmp_path, web.urls)
        with watching(tmp_path, listed, *FAST, "--format", "json", stdout=subprocess.PIPE) as watch:
            assert json.loads(watch.process.stdout.readline())["event"] == "changed"
            watch.process.stdout.close()
            assert watch.process.wait(240) == 0


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("", "Give a list of pages"),
        ("missing.txt", "missing.txt"),
        ("sites.txt --rate 600", "--rate takes a rate such as 600/h"),
        ("sites.txt --run 1", "There is no store"),
        ("sites.txt --max-time 0", "more than 0 seconds"),
    ],
)
def test_bad_input_gets_one_sentence_and_leaves_no_store(tmp_path, arguments, complaint):
    with Web([Site("town", pages=1)]) as web:
        write_list(tmp_path, web.urls)
        done = run_audit("watch", *arguments.split(), cwd=tmp_path)
    assert done.returncode == 2 and complaint in done.stderr
    assert len(done.stderr.splitlines()) == 1 and not (tmp_path / "audit.db").exists()
