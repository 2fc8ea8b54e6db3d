"""The `audit` command. Each command imports its work only when it runs, so --help is quick."""

import gc
import os
import signal
import sys
from collections.abc import Callable

import typer

from auditor.cli import compare, demo, report, run, simulate, trend, watch
from auditor.cli.config import Configured, with_config
from auditor.cli.terminal import say
from auditor.errors import AuditError

COMMANDS: dict[str, Callable[..., None]] = {
    "run": run.run,
    "simulate": simulate.simulate,
    "demo": demo.demo,
    "report": report.report,
    "compare": compare.compare,
    "trend": trend.trend,
    "watch": watch.watch,
}

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name, _command in COMMANDS.items():
    app.command(_name, cls=Configured)(_command if _name == "demo" else with_config(_command))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"lakg-audit {version('lakg-audit')}")
        raise typer.Exit


@app.callback()
def _audit(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Spread a page budget over many web sites, and print each site's pass share with a
    confidence interval.

    "audit sites.txt --budget 50000" is short for "audit run sites.txt --budget 50000".
    See "audit run --help" for its options, or try "audit demo".
    """


def main() -> None:
    # The arrays are small, so more threads only burn CPU.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run keeps many objects and makes few cycles, so the collector need seldom look.
    gc.set_threshold(20_000)
    # A scheduler's stop is as orderly as Ctrl-C.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    arguments = sys.argv[1:] or ["--help"]
    if arguments[0] not in (*COMMANDS, "--help", "-h", "--version"):
        arguments.insert(0, "run")
    if arguments[0] in ("report", "compare", "trend"):
        # These build millions of objects and keep them all, so searching for garbage is waste.
        gc.set_threshold(200_000)
    try:
        app(arguments, prog_name="audit")
    except AuditError as error:
        say(str(error))
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        sys.exit(130)
