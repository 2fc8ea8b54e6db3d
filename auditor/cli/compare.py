from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from auditor.cli import options as o
from auditor.cli.terminal import console, emit, say
from auditor.errors import InputError
from auditor.settings import GroupSettings, build


def compare(
    before: Annotated[
        int | None,
        typer.Argument(metavar="[BEFORE]", help="A run's number.  [default: the last but one]"),
    ] = None,
    after: Annotated[
        int | None, typer.Argument(metavar="[AFTER]", help="A run's number.  [default: the last]")
    ] = None,
    ignore: o.Ignore = None,
    by: o.By = None,
    weight: o.WeightOption = None,
    store: o.Store = o.STORE,
    format: o.FormatOption = o.Format.TABLE,
    output: Annotated[
        list[Path] | None, o.option("--output", "FILE", "Also write a .csv or .json file.")
    ] = None,
    fail_on_regression: Annotated[
        bool, o.option("--fail-on-regression", None, "Exit 1 if some site's share really fell.")
    ] = False,
) -> None:
    """Show what changed between two stored runs."""
    from auditor.analysis import comparison, gates
    from auditor.analysis.run import read_run
    from auditor.cli.delivery import check_outputs
    from auditor.output import comparison as changes
    from auditor.store.runs import Store

    check_outputs(output or (), (store,), changes.COMPARISON_FORMATS)
    if before is None:
        with closing(Store(store, create=False)) as opened:
            runs = opened.runs()
        if len(runs) < 2:
            raise InputError(f"The store {store} holds fewer than two runs: audit again first.")
        before = runs[-2].id
    earlier, later = (read_run(store, run, ignore=ignore or ()) for run in (before, after))
    grouping = build(GroupSettings, o.given({"by": by, "weight": weight}, GroupSettings))
    changed = comparison.compare(earlier, later, grouping)
    for warning in changed.warnings:
        say(warning)
    if format is o.Format.TABLE:
        with console() as screen:
            changes.print_comparison(changed, screen)
    else:
        emit(changes.render_comparison(changed, format))
    for path in output or ():
        changes.write_comparison(changed, path)
    if fail_on_regression:
        code, sentence = gates.fail_on_regression(changed)
        say(sentence)
        raise typer.Exit(code)
