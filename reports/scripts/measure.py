"""Run a command and measure it, with its child processes. For Linux."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

AUDIT = Path(sys.executable).with_name("audit")
RELEASE_1_0 = "c5987ad"
RUNS = 5


@dataclass
class Measured:
    output: str
    seconds: float
    cpu: float
    stolen: float  # the part of the machine's time that its hypervisor gave to others
    own_cpu: float  # without its child processes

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
        main, sampled = psutil.Process(process.pid), 0.0
        # Not yet reaped, so that its own CPU can still be read.
        while not os.waitid(os.P_PID, main.pid, os.WEXITED | os.WNOWAIT | os.WNOHANG * bool(watch)):
            if time.monotonic() > sampled + 1:
                sampled = time.monotonic()
                with suppress(psutil.Error):
                    watch(_sample(main))
            time.sleep(0.05)
        seconds, own_cpu = time.monotonic() - began, sum(main.cpu_times()[:2])
        usage = os.wait4(process.pid, 0)[2]
        output.seek(0)
        stolen = (psutil.cpu_times().steal - stolen) / os.cpu_count() / seconds
        return Measured(output.read(), seconds, usage.ru_utime + usage.ru_stime, stolen, own_cpu)


def audit(folder, urls, options: str, program=AUDIT, **more) -> Measured:
    (Path(folder) / "sites.txt").write_text("\n".join(urls))
    return measure([program, "sites.txt", *options.split()], folder, **more)


def release_1_0() -> Path:
    """Release 1.0's `audit`, installed once from this repository into the temporary folder."""
    venv = Path(tempfile.gettempdir()) / f"lakg-audit-{RELEASE_1_0}"
    if not (venv / "bin/audit").exists():
        source = f"git+{Path(__file__).parents[2].as_uri()}@{RELEASE_1_0}"
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
        subprocess.run([venv / "bin/pip", "install", "--quiet", source], check=True)
    return venv / "bin/audit"


def spread(values, form=".2f") -> str:
    """The median, with the least and the greatest."""
    values = sorted(values)
    return f"{statistics.median(values):{form}} ({values[0]:{form}} to {values[-1]:{form}})"


def _sample(main: psutil.Process) -> Sample:
    tree = [main, *main.children(recursive=True)]
    sizes = [process.memory_info().rss / 1e6 for process in tree]
    cpu = sum(sum(process.cpu_times()[:4]) for process in tree)
    return Sample(cpu, sum(main.cpu_times()[:2]), sizes[0], sum(sizes), main.num_fds())
