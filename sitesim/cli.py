"""The `sitesim` command."""

import json
import signal
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from sitesim.presets import demo_web, hostile_web, random_web
from sitesim.server import Web
from sitesim.site import Folder, Site

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None)


@app.callback()
def _commands() -> None:
    """A simulated web with a known truth, to try an audit on."""


@app.command()
def serve(
    sites: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Serve this many random sites.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes every site and page.")] = 0,
    page_size: Annotated[
        int,
        typer.Option(
            min=0, max=10_000_000, metavar="BYTES", help="Pad pages to this size, such as 40000."
        ),
    ] = 0,
    misbehave: Annotated[
        bool, typer.Option("--misbehave", help="Serve one small site for each way to misbehave.")
    ] = False,
    folder: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="Serve this directory as a static site. Repeatable."),
    ] = None,
    site_list: Annotated[
        Path | None,
        typer.Option("--list", metavar="FILE", help="Write the addresses here, and not on screen."),
    ] = None,
    truth: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the truth here, as JSON.")
    ] = None,
) -> None:
    """Serve sites on 127.0.0.1 until Ctrl-C: by default, the eight of the demo."""
    made = random_web(sites, seed) if sites else []
    if misbehave:
        made += hostile_web()
    if not made and not folder:
        made = demo_web()
    chosen: list[Site | Folder] = [replace(site, page_bytes=page_size) for site in made]
    chosen += [Folder(path) for path in folder or []]
    # A shell starts a background job with Ctrl-C ignored, so both are set.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), Web(chosen, seed, log=False) as web:
            _announce(web, site_list, truth)
            while True:
                time.sleep(3600)
    except (OSError, ValueError) as error:
        typer.echo(f"Cannot serve: {_cause(error)}", err=True)
        raise typer.Exit(2) from None


def _announce(web: Web, site_list: Path | None, truth: Path | None) -> None:
    if truth:
        document = {"seed": web.seed, "sites": [site.as_json() for site in web.truth]}
        truth.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
    if site_list:
        site_list.write_text("\n".join(web.urls) + "\n", encoding="utf-8")
    else:
        typer.echo("\n".join(web.urls))
    count = len(web.urls)
    typer.echo(f"Ready: serving {count} site{'s' * (count != 1)} on 127.0.0.1 until Ctrl-C.")


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}{f': {error.filename}' if error.filename else ''}."
    return str(error)


def main() -> None:
    app()
