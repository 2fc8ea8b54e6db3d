"""The worker's end of the pipe: files in, each after its length, and a line of JSON out for each.

Its arguments are the caps in bytes and seconds, and a date or nothing.
"""

import contextlib
import ctypes
import faulthandler
import json
import os
import signal
import sys
import threading
from dataclasses import asdict
from datetime import date
from queue import SimpleQueue

from auditor.checks.interface import Judgement
from auditor.checks.pdf.judge import judge
from auditor.pages import Skip, Skipped

_PR_SET_PDEATHSIG = 1
_GRACE_SECONDS = 5


def main(memory: int, seconds: float, since: date | None = None) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for descriptor in (1, 2):  # a library's remarks must not pass for an answer
        os.dup2(nowhere, descriptor)
    files: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_receive, args=(files,), daemon=True).start()
    _confine(memory)
    line = "ready"
    while True:
        answers.write(line.encode() + b"\n")
        answers.flush()
        line = json.dumps(asdict(_outcome(files.get(), memory, seconds, since)))


def _receive(files: SimpleQueue[bytes]) -> None:
    """Listens during the work too, because the pipe's end means that the parent is gone."""
    try:
        while header := sys.stdin.buffer.read(4):
            files.put(sys.stdin.buffer.read(int.from_bytes(header)))
    finally:
        os._exit(0)


def _confine(memory: int) -> None:
    if sys.platform == "linux":
        # `_receive` cannot run while qpdf holds the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if sys.platform != "win32":
        import resource

        for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, memory)):
            with contextlib.suppress(ValueError, OSError):  # macOS refuses, or ours is lower
                resource.setrlimit(limit, (most, most))


def _outcome(body: bytes, memory: int, seconds: float, since: date | None) -> Judgement | Skipped:
    # This timer needs no lock, so on any system it ends a worker that has lost its parent.
    faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, exit=True)
    try:
        return judge(body, since)
    except MemoryError:
        return Skipped(Skip.CHECKER, f"it needs over {memory / 1e6:.0f} MB of memory to check")
    except Exception as error:
        return Skipped(Skip.CHECKER, f"the PDF checker failed on it: {error!r:.200}")
    finally:
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    try:
        main(int(sys.argv[1]), float(sys.argv[2]), *map(date.fromisoformat, sys.argv[3:]))
    finally:
        os._exit(1)  # an orderly exit would wait for the thread that reads
