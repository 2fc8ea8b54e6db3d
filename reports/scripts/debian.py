"""Five real sites: a census, a sampled run beside it, and what to fix first on one of them."""

import os
import tempfile
from pathlib import Path

from common import debian_sites, table, write_report
from measure import audit

from auditor import read_run
from sitesim.server import Web
from sitesim.site import Folder


def main(folder):
    sites, store = debian_sites(), Path(folder) / "audit.db"
    with Web(map(Folder, sites.values()), log=False) as web:
        audit(folder, web.urls, "--budget 10k --delay 0 --seed 1")
        narrow = os.environ | {"COLUMNS": "80"}
        printed = audit(folder, web.urls, "--budget 500 --delay 0 --seed 1", env=narrow).output
    census, sampled = read_run(store, 1), read_run(store, 2)
    rows = [
        [
            name,
            whole.status,
            f"{whole.scored:,}",
            f"{whole.estimate:.3f}",
            ", ".join(f"{count} {kind}" for kind, count in whole.skipped.items()),
            f"{part.estimate:.3f} ({part.low:.3f} to {part.high:.3f})",
        ]
        for name, whole, part in zip(sites, census.sites, sampled.sites, strict=True)
    ]
    fixes = [
        [name, ", ".join(f"`{rule}`" for rule in fix.rules)]
        + [f"{share.estimate:.4f}" for share in (run.sites[0], fix, rescored.sites[0])]
        for name, run in (("census", census), ("sample", sampled))
        for fix in run.sites[0].fixes[:1]
        for rescored in [read_run(store, run.run.id, ignore=fix.rules)]
    ]
    write_report(
        "debian",
        f"""
# Five real sites

Made by `make report-debian`: Debian's documentation packages, served on loopback as UTF-8 and checked
with {census.run.checker}. None has a sitemap.

{table(["package", "status", "pages", "valid", "skipped", "from 500 pages in all"], rows)}

A page that only redirects by meta refresh is followed and not scored, and a folder and its
`index.html` are one page. A crawler that counts files finds one page more on Apache's manual, whose
top page is such a redirect.

## The sampled run

The sites are in the order above.

```text
{printed.strip()}
```

## What to fix first on Apache's manual

{table(["run", "first fix", "share", "forecast", "rescored with `--ignore`"], fixes)}
""",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
