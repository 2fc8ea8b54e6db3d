"""The pages that a stored audit sampled, as a watch's list and its first verdicts."""

from dataclasses import dataclass, field
from typing import Any

from auditor.pages import SCOUT
from auditor.store.runs import Store
from auditor.web.urls import host_of


@dataclass
class Audited:
    run: int
    check: str
    checker: str
    rules_version: int
    ignored: list[str]
    # By URL, the rules that the page broke. None where it could not be judged.
    pages: dict[str, tuple[str, ...] | None] = field(default_factory=dict)
    sites: dict[str, str] = field(default_factory=dict)  # by host, the address that was listed
    site_settings: dict[str, dict[str, Any]] = field(default_factory=dict)


def read_audited(store: Store, number: int | None) -> Audited:
    """The run with that number, or the last. What it showed to be no page is left out."""
    with store.transaction("DEFERRED"):
        run = store.run(number)
        settings = run.settings
        audited = Audited(
            run.id, settings["check"], settings["checker"], run.rules_version, settings["ignored"]
        )
        audited.site_settings = settings.get("site_settings", {})
        history = store.history(run.window_runs, settings["window"])
        for index, site in enumerate(store.sites(run.id) if history else ()):
            for page in store.pages(run.window_runs, index, history[0][0]):
                if page.stage == SCOUT or page.outcome(()) == "dead":
                    continue
                if page.skipped:
                    audited.pages.setdefault(page.url, None)
                else:
                    audited.pages[page.url] = page.broken_rules(())
                audited.sites.setdefault(host_of(page.url), site.address)
    return audited
