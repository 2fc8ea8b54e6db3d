from pathlib import Path
from typing import Annotated

import typer

from auditor.cli import options as o
from auditor.cli.terminal import console, emit, say
from auditor.settings import GroupSettings


def trend(
    run: Annotated[
        int | None,
        typer.Argument(
            metavar="[RUN]", help="Show the runs that are like this one.  [default: the last]"
        ),
    ] = None,
    by: o.By = None,
    weight: o.WeightOption = None,
    ignore: o.Ignore = None,
    store: o.Store = o.STORE,
    format: o.FormatOption = o.Format.TABLE,
    output: Annotated[
        list[Path] | None, o.option("--output", "FILE", "Also write a .html, .csv or .json file.")
    ] = None,
) -> None:
    """Show each site's and group's figure over the stored runs."""
    from auditor.analysis.trend import read_trend
    from auditor.cli.delivery import check_outputs
    from auditor.output.trend import TREND_FORMATS, print_trend, render_trend, write_trend

    check_outputs(output or (), (store,), TREND_FORMATS)
    grouping = o.given({"by": by, "weight": weight}, GroupSettings)
    found = read_trend(store, run, ignore=ignore or (), **grouping)
    for warning in found.warnings:
        say(warning)
    if format is o.Format.TABLE:
        with console() as screen:
            print_trend(found, screen)
    else:
        emit(render_trend(found, format))
    for path in output or ():
        write_trend(found, path)
