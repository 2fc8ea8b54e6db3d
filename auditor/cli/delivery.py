"""Print a result, write its files, and end with the exit code that it calls for."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import typer

from auditor.analysis import gates
from auditor.cli.options import Format
from auditor.cli.terminal import console, emit, progress_bar, say
from auditor.errors import AuditError, InputError, Interrupted
from auditor.inputs import values
from auditor.output.formats import (
    FORMATS,
    check_folder,
    check_output_path,
    render,
    write_folder,
    write_output,
)
from auditor.output.summary import alone
from auditor.output.table import print_result, print_site
from auditor.results import Result, SiteResult


class Delivery:
    """Made before the work starts, so that a bad option is refused before anything is spent."""

    def __init__(
        self,
        format: Format,
        outputs: Sequence[Path] | None,
        fail_under: str | None = None,
        inputs: Sequence[Path | str | None] = (),
    ) -> None:
        self._format = format
        self._files = [path for path in outputs or () if not _folder(path)]
        self._folders = list(filter(None, map(_folder, outputs or ())))
        self._bar = None if fail_under is None else values.percent(fail_under, "--fail-under")
        for folder in self._folders:
            check_folder(folder)
        check_outputs(self._files, inputs)

    def deliver(self, result: Result, site: SiteResult | None = None) -> None:
        """With `site`, that site alone, in depth."""
        shown = alone(result, site) if site else result
        if self._format is not Format.TABLE:
            emit(render(shown, self._format, pages=site is not None))
        else:
            with console() as screen:
                print_site(result, site, screen) if site else print_result(result, screen)
        for path in self._files:
            write_output(shown, path, pages=site is not None, fail_under=self._bar)
        for folder in self._folders:
            write_folder(shown, folder)

    def gate(self, result: Result) -> None:
        if self._bar is not None:
            code, sentence = gates.fail_under(result, self._bar)
            say(sentence)
            raise typer.Exit(code)

    def run(self, work: Callable[[Callable[[int, int], None]], Result]) -> None:
        """Do `work` under a progress bar, and deliver what there is, even after Ctrl-C."""
        try:
            with progress_bar() as progress:
                result = work(progress)
        except Interrupted as interruption:
            self.deliver(interruption.result)
            raise typer.Exit(130) from None
        self.deliver(result)
        self.gate(result)
        # That no site has a document is a finding, and no failure of the audit.
        statuses = {site.status for site in result.sites} - {"duplicate"}
        if statuses != {"no-documents"} and not any(site.scored for site in result.sites):
            raise AuditError("No site could be scored; each site's row says why.")


def _folder(output: Path) -> Path | None:
    """The folder that an --output names: by its last slash, kept as "/*", or by being one."""
    if output.name == "*":
        return output.parent
    return output if not output.suffix and os.path.isdir(output) else None


def check_outputs(
    outputs: Sequence[Path], inputs: Sequence[Path | str | None], formats: tuple[str, ...] = FORMATS
) -> None:
    for output in outputs:
        check_output_path(output, formats)
        if any(output.resolve() == Path(source).resolve() for source in inputs if source):
            raise InputError(f"--output {output} would overwrite a file that is being read.")
