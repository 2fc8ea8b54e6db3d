from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from auditor.cli import options as o
from auditor.cli.terminal import say
from auditor.inputs import values
from auditor.settings import CheckSettings

if TYPE_CHECKING:
    from auditor.results import Result


def demo(
    budget: Annotated[
        o.Text,
        o.option("--budget", "N", "Pages to request.  [default: 1200, or 80 in a browser]"),
    ] = None,
    check: o.CheckOption = None,
    seed: o.Seed = None,
    store: Annotated[
        Path | None, o.option("--store", "FILE", "Keep the run here.  [default: it is not kept]")
    ] = None,
    format: o.FormatOption = o.Format.TABLE,
    output: o.Outputs = None,
) -> None:
    """Audit a made-up web on this machine, with the real checker.

    Needs no network, and leaves your own store alone.
    """
    from tempfile import TemporaryDirectory

    from auditor.api import audit
    from auditor.cli.delivery import Delivery
    from sitesim.presets import DEMO_LIST, demo_web, document_web
    from sitesim.server import Web

    usual = "1200" if check in (None, o.Check.HTML, o.Check.PDF) else "80"
    sites = document_web() if check == o.Check.PDF else demo_web()
    pages = values.count(budget or usual, "--budget")

    def work(progress: Callable[[int, int], None]) -> "Result":
        with Web(sites, log=False) as web, TemporaryDirectory() as folder:
            listed = Path(folder) / "sites.csv"
            names = (DEMO_LIST[truth.name] for truth in web.truth)
            rows = (",".join([url, *cells]) for url, cells in zip(web.urls, names, strict=True))
            listed.write_text("\n".join(["site,name,sector", *rows]), encoding="utf-8")
            say(f"Auditing {len(web.urls)} made-up sites, served on this machine.")
            return audit(
                listed,
                budget=pages,
                check=check.value if check else CheckSettings.check,
                by=["sector"],
                seed=seed,
                delay=0.03,
                store=store or Path(folder) / "demo.db",
                fresh=True,
                notify=say,
                progress=progress,
            )

    Delivery(format, output, inputs=(store,)).run(work)
