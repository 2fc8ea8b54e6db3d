"""The life of the PDF workers: their caps, their deaths, and their ending with Python."""

import asyncio
import os
import signal
import subprocess
import sys
from datetime import date

import psutil
import pytest
from pdf_samples import document, inflating, sample
from wcag_support import failed, running, wait_until

from auditor.checks.interface import Judgement
from auditor.checks.pdf import checker as pdf
from auditor.checks.pdf.checker import PdfChecker
from auditor.checks.pdf.judge import judge
from auditor.errors import CheckerError
from auditor.pages import Skip, Skipped

GOOD = document(sample())
UNTITLED = document(sample(title=None))
SLOW = document(inflating(b"n ", 200))

PARENT = """
import asyncio, signal, sys
from auditor.checks.pdf.checker import PdfChecker
from auditor.pages import Document

async def main():
    signal.signal(signal.SIGINT, lambda *_: None)
    checker = PdfChecker(1)
    await checker.start()
    print("pikepdf" in sys.modules, flush=True)
    await checker.check(Document("", open(sys.argv[1], "rb").read()))

asyncio.run(main())
"""


def run(scenario, workers=1, since=None):
    """Runs scenario(checker, processes), and sees that closing leaves no process."""
    others = set(psutil.Process().children())

    def processes():
        return [child for child in psutil.Process().children() if child not in others]

    async def main():
        checker = PdfChecker(workers, since)
        try:
            await scenario(checker, processes)
        finally:
            await asyncio.gather(checker.close(), checker.close())
            assert processes() == []

    asyncio.run(main())


async def begin_slow(checker):
    await checker.start()
    call = asyncio.create_task(checker.check(SLOW))
    await asyncio.sleep(0.05)
    return call


def test_outcomes_cross_the_pipe_whole_from_one_lasting_process():
    async def scenario(checker, processes):
        assert checker.version == "PDF rules 1, since 2018-09-23"
        assert (checker.capacity, processes()) == (2, [])
        await checker.start()
        [worker] = processes()
        for body in (GOOD.body, UNTITLED.body, b"", GOOD.body + bytes(3_000_000)):
            assert await checker.check(document(body)) == judge(body)
        old = sample(change=lambda file: setattr(file.docinfo, "ModDate", "D:20010203"))
        assert (await checker.check(document(old))).kind is Skip.OLDER
        assert processes() == [worker]
        if sys.platform == "linux":
            assert not any("numpy" in mapped.path for mapped in worker.memory_maps())

    run(scenario, workers=2, since=date(2018, 9, 23))


def test_a_large_file_is_not_opened(monkeypatch):
    async def scenario(checker, processes):
        assert (await checker.check(GOOD)).kind is Skip.TOO_LARGE
        assert processes() == []

    monkeypatch.setattr(pdf, "MAX_PDF_BYTES", len(GOOD.body) - 1)
    run(scenario)


def test_a_slow_file_costs_only_itself(monkeypatch):
    async def scenario(checker, processes):
        slow = await checker.check(SLOW)
        assert slow == Skipped(Skip.CHECKER, "it takes over 0.2 seconds to check")
        monkeypatch.undo()
        assert await checker.check(GOOD) == Judgement()

    monkeypatch.setattr(pdf, "MAX_SECONDS", 0.2)
    run(scenario)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds the cap")
def test_a_greedy_file_costs_only_itself(monkeypatch):
    async def scenario(checker, processes):
        greedy = await checker.check(document(inflating(b" ", 1000)))
        assert greedy == Skipped(Skip.CHECKER, "it needs over 300 MB of memory to check")
        assert await checker.check(GOOD) == Judgement()

    monkeypatch.setattr(pdf, "MAX_MEMORY_BYTES", 300_000_000)
    run(scenario)


def test_a_killed_worker_is_replaced_and_a_file_is_tried_twice():
    async def scenario(checker, processes):
        await checker.start()
        processes()[0].kill()
        assert await checker.check(GOOD) == Judgement()
        call = await begin_slow(checker)
        while not call.done():
            for worker in running(processes()):
                if worker.memory_info().rss > 100e6:
                    worker.kill()
            await asyncio.sleep(0.02)
        assert call.result() == Skipped(Skip.CHECKER, "the PDF checker stopped on it")

    run(scenario)


def test_files_keep_their_own_verdicts_through_cancelling():
    async def scenario(checker, processes):
        slow = await begin_slow(checker)
        calls = [asyncio.create_task(checker.check(one)) for one in [GOOD, UNTITLED, GOOD] * 9]
        await asyncio.sleep(0.01)
        for call in (slow, *calls[::3]):
            call.cancel()
        for untitled, good in zip(calls[1::3], calls[2::3], strict=True):
            assert (failed(await untitled), await good) == ({"pdf-title"}, Judgement())
        assert slow.cancelled() and len(running(processes())) <= 2

    run(scenario, workers=2)


def test_closing_answers_every_caller():
    async def scenario(checker, processes):
        calls = [await begin_slow(checker), asyncio.create_task(checker.check(GOOD))]
        await asyncio.sleep(0)
        await checker.close()
        outcomes = {*await asyncio.gather(*calls), await checker.check(GOOD)}
        assert outcomes == {Skipped(Skip.CHECKER, "the checker was closed")}

    run(scenario)


def test_a_worker_that_will_not_start_says_why(monkeypatch, tmp_path):
    async def scenario(checker, processes):
        with pytest.raises(CheckerError, match="would not start: ImportError: no qpdf"):
            await checker.start()

    (tmp_path / "pikepdf.py").write_text("raise ImportError('no qpdf')")
    monkeypatch.syspath_prepend(tmp_path)
    run(scenario)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it may finish the page first")
def test_a_busy_worker_outlives_ctrl_c_but_not_its_parent(tmp_path):
    (tmp_path / "slow.pdf").write_bytes(SLOW.body)
    command = [sys.executable, "-c", PARENT, tmp_path / "slow.pdf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as parent:
        try:
            assert parent.stdout.readline() == b"False\n"
            [worker] = psutil.Process(parent.pid).children()
            os.killpg(parent.pid, signal.SIGINT)
            wait_until(lambda: worker.memory_info().rss > 100e6)
        finally:
            parent.kill()
    wait_until(lambda: not running([worker]), seconds=2)
