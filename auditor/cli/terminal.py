"""Results go to standard output. Progress and warnings go to standard error."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from auditor.errors import AuditError
from auditor.output.text import plain

if TYPE_CHECKING:
    from rich.console import Console


def say(message: str) -> None:
    print(plain(message), file=sys.stderr, flush=True)


def emit(text: str) -> None:
    """Data for a program, in UTF-8 whatever the terminal's encoding."""
    with _writing():
        sys.stdout.buffer.write(text.encode())


@contextmanager
def console() -> Iterator["Console"]:
    from rich.console import Console

    class Output(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError

    with _writing():
        yield Output()


@contextmanager
def _writing() -> Iterator[None]:
    """A reader that has seen enough, such as `head`, changes neither files nor the exit code."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise AuditError(f"Cannot write to standard output: {error.strerror}.") from None


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Shows pages spent and time left, on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda spent, budget: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,.0f} of {task.total:,.0f} requested,"),
        progress.TimeRemainingColumn(),
        "left",
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
    ) as bar:
        tasks: list[progress.TaskID] = []

        def show(spent: int, budget: int) -> None:
            if not tasks:
                tasks.append(bar.add_task("", total=budget, completed=spent))
            elif spent % (budget // 5000 + 1) == 0:
                bar.update(tasks[0], completed=spent)

        yield show
