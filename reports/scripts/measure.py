"""Run a command and measure it, with its child processes. For Linux."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

AUDIT = Path(sys.executable).with_name("audit")


@dataclass
class Measured:
    output: str
    seconds: float
    cpu: float
    stolen: float  # the part of the machine's time that its hypervisor gave to others

    @property
    def json(self):
        return json.loads(self.output)


@dataclass
class Sample:
    cpu: float
    python_cpu: float
    python_mb: float
    total_mb: float
    open_files: int


def measure(command, folder, watch=None, **options) -> Measured:
    """`watch` gets a Sample about once a second. A test server in this process is not counted."""
    began, stolen = time.monotonic(), psutil.cpu_times().steal
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=output, **options)
        while not (ended := os.wait4(process.pid, os.WNOHANG if watch else 0))[0]:
            with suppress(psutil.Error):
                watch(_sample(psutil.Process(process.pid)))
            time.sleep(1)
        seconds, usage = time.monotonic() - began, ended[2]
        output.seek(0)
        stolen = (psutil.cpu_times().steal - stolen) / os.cpu_count() / seconds
        return Measured(output.read(), seconds, usage.ru_utime + usage.ru_stime, stolen)


def audit(folder, urls, options: str, **more) -> Measured:
    (Path(folder) / "sites.txt").write_text("\n".join(urls))
    return measure([AUDIT, "sites.txt", *options.split()], folder, **more)


def _sample(main: psutil.Process) -> Sample:
    tree = [main, *main.children(recursive=True)]
    sizes = [process.memory_info().rss / 1e6 for process in tree]
    cpu = sum(sum(process.cpu_times()[:4]) for process in tree)
    return Sample(cpu, sum(main.cpu_times()[:2]), sizes[0], sum(sizes), main.num_fds())
