"""`audit`, which also writes its CPU seconds by module to profile.json.

A library's time counts for the module that called it. It samples, since tracing would inflate small calls.
"""

import atexit
import json
import signal
import time
from collections import Counter
from pathlib import Path

seconds, last = Counter(), 0.0


def module_of(frame) -> str:
    names = []
    while frame:
        names.append(frame.f_globals.get("__name__", ""))
        frame = frame.f_back
    if any(name.startswith("importlib._bootstrap") for name in names):
        return "imports"
    own = (name for name in names if name.startswith("auditor.") or name == "asyncio.base_events")
    return next(own, "other")


def sample(_, frame):
    global last
    now = time.process_time()
    seconds[module_of(frame)] += now - last
    last = now


@atexit.register
def save():
    signal.setitimer(signal.ITIMER_PROF, 0)
    Path("profile.json").write_text(json.dumps(seconds))


if __name__ == "__main__":
    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, 0.005, 0.005)
    from auditor.cli import main

    main()
