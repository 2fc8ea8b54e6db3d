"""One worker process, and the pipe to it. worker.py is the other end."""

import asyncio
import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

from auditor.checks.interface import Judgement
from auditor.errors import CheckerError
from auditor.pages import Finding, Skip, Skipped

START_SECONDS = 60
_CHUNK_BYTES = 1 << 20  # the pipe's buffer would copy a whole file


class WorkerLost(Exception):
    """The process died, or answered nonsense."""


class PdfProcess:
    """Serves one caller at a time. After any failure or cancellation it must be killed."""

    def __init__(self, arguments: list[str]) -> None:
        self._arguments = arguments
        self._process: asyncio.subprocess.Process | None = None
        self.ready = False

    async def start(self) -> None:
        await self.stop()
        # In a group of its own, so that a terminal's Ctrl-C reaches the parent alone.
        group = 0
        if sys.platform == "win32":
            group = subprocess.CREATE_NEW_PROCESS_GROUP
        # It imports from where we do, but not from the working folder.
        paths = [*filter(None, sys.path), str(Path(__file__).parents[3])]
        try:
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "auditor.checks.pdf.worker", *self._arguments),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, paths))},
                start_new_session=True,
                creationflags=group,
            )
            async with asyncio.timeout(START_SECONDS):
                cause = await self._await_ready()
        except TimeoutError:
            cause = f"no answer in {START_SECONDS} seconds"
        except OSError as error:
            cause = error.strerror or str(error)
        if not self.ready:
            await self.stop()
            raise CheckerError(f"The PDF checker would not start: {cause}.")

    async def _await_ready(self) -> str:
        """Read up to the greeting, and return the last line that Python said before it."""
        assert self._process and self._process.stdout
        said = b""
        async for line in self._process.stdout:
            if line == b"ready\n":
                self.ready = True
                break
            said = line.strip() or said
        return said.decode(errors="replace")[:200].rstrip(".") or "it ended"

    async def check(self, body: bytes) -> Judgement | Skipped:
        assert self._process and self._process.stdin and self._process.stdout
        try:
            self._process.stdin.write(len(body).to_bytes(4))
            for start in range(0, len(body), _CHUNK_BYTES):
                self._process.stdin.write(body[start : start + _CHUNK_BYTES])
                await self._process.stdin.drain()
            answer = json.loads(await self._process.stdout.readline())
        except (OSError, ValueError):
            raise WorkerLost from None
        if "kind" in answer:
            return Skipped(Skip(answer["kind"]), answer["detail"])
        fields = ({**each, "criteria": tuple(each["criteria"])} for each in answer["findings"])
        return Judgement(tuple(Finding(**each) for each in fields))

    def kill(self) -> None:
        """Waits for nothing, so that a cancelled caller can do it."""
        self.ready = False
        if self._process and self._process.returncode is None:
            # Not `Process.kill`, which reaps a dead child behind asyncio's back.
            with contextlib.suppress(OSError):
                os.kill(self._process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))

    async def stop(self) -> None:
        self.kill()
        if process := self._process:
            assert process.stdin
            process.stdin.close()
            await process.wait()
            self._process = None
