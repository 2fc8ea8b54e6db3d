"""Find the stored run that a command carries on with, or add one, perhaps to a window.

A run stays under the rules that it began with. Verdicts that a browser gave under older rules may
be wrong, so nothing builds on those.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from hashlib import sha256

from auditor.discovery.draws import Order
from auditor.discovery.identity import key_under
from auditor.inputs.site_list import Entry
from auditor.pages import RULES_VERSION
from auditor.sampling.own_settings import describe_sites, scopes_of
from auditor.sampling.plan import describe
from auditor.settings import AuditSettings
from auditor.store.records import RunRecord, SiteRecord, SiteState
from auditor.store.runs import Store

_WRONG_VERDICTS = "was judged by release 1.0, whose verdicts in a browser may be wrong"


class RunFinder:
    """`settings` take on the seed, the window and the rules of a run that is carried on."""

    def __init__(
        self,
        settings: AuditSettings,
        entries: Sequence[Entry],
        given: Mapping[int, Sequence[str]],
        checker: str,
        notify: Callable[[str], None],
    ) -> None:
        self.settings = settings
        self._entries, self._checker, self._notify = entries, checker, notify
        plan, scope = settings.plan, settings.scope
        self._sites = describe_sites(settings, entries)
        first = _digest(
            [(entry.address, entry.bare) for entry in entries],
            {site: sorted(pages) for site, pages in given.items()},
            *(sorted(scope.include), sorted(scope.exclude), settings.checks.check, checker),
            *scopes_of(self._sites),
        )
        own = {address: scopes_of({address: parts}) for address, parts in self._sites.items()}
        self._scopes = {
            entry.address: _digest(
                entry.bare, sorted(given.get(n, ())), own.get(entry.address) or []
            )[:16]
            for n, entry in enumerate(entries)
        }
        measure = sorted(scope.include), sorted(scope.exclude), settings.checks.check, checker
        today = _digest(*measure, plan.draw, scope.keep_views, RULES_VERSION)
        # By the version of the rules: whose verdicts may share a window, and which run this is.
        self._subjects = {1: first, RULES_VERSION: today}
        terms = *_policy_of(describe(plan)), plan.precision, plan.budget, settings.seed
        self.identities = {1: _digest(first, *terms), RULES_VERSION: _digest(first, today, *terms)}

    def unfinished(self, store: Store) -> RunRecord | None:
        record = store.last_run(*self.identities.values())
        if record is None or record.complete or self.settings.fresh:
            return None
        if self._is_doubtful(record):
            self._notify(f"Starting afresh: the unfinished run {record.id} {_WRONG_VERDICTS}.")
            return None
        self._follow(record, self.settings.plan.window or record.settings["window"])
        record.settings, record.stopped = record.settings | self._describe(), None
        store.save_run(record)
        store.save_columns(record.id, (entry.columns for entry in self._entries))
        self._notify(
            f"Carrying on with run {record.id}, which has spent {store.spent(record.id):,} of "
            f"{self.settings.plan.budget:,} pages; --fresh starts anew."
        )
        return record

    def add(self, store: Store) -> RunRecord:
        sites = [
            SiteRecord(entry.address, entry.columns, SiteState(scope=self._scopes[entry.address]))
            for entry in self._entries
        ]
        earlier: list[int] = []
        states, window = None, self.settings.plan.window or 0
        if parent := self._parent(store):
            self._follow(parent, window)
            shared = self._shared(store, parent)
            same_list = list(shared) == list(self._scopes)
            same_policy = _policy_of(parent.settings) == _policy_of(self._describe())
            if same_list and same_policy and len(parent.states or ()) == len(sites):
                states = parent.states
            held = 0
            for run in reversed(parent.window_runs):
                if held < window:
                    earlier.insert(0, run)
                    held += store.spent(run)
            for site in sites:
                if site.address in shared:
                    site.state = self._carried_over(store, parent, *shared[site.address])
                else:
                    site.state.listed_since = parent.id + 1
        rules = self.settings.rules_version
        names = self.identities[rules], self._subjects[rules]
        return store.add_run(*names, self._describe(), sites, earlier, states)

    def _is_doubtful(self, run: RunRecord) -> bool:
        return run.rules_version < RULES_VERSION and self.settings.checks.renders

    def _follow(self, run: RunRecord, window: int | None) -> None:
        plan = replace(self.settings.plan, seed=run.settings["seed"], window=window)
        self.settings = replace(self.settings, plan=plan, rules_version=run.rules_version)
        if run.rules_version < RULES_VERSION:
            scope = replace(self.settings.scope, keep_views=True)
            self.settings = replace(self.settings, plan=replace(plan, draw="simple"), scope=scope)
            self._notify(
                f"Run {run.id} began under the rules of release 1.0, so this one keeps to them; "
                "--fresh starts under today's."
            )

    def _parent(self, store: Store) -> RunRecord | None:
        """The run that a window carries on from."""
        if not self.settings.plan.window or self.settings.fresh:
            return None
        why = "no finished run has these sites, scope and checker"
        parent, most = None, 0
        for run in store.finished_runs(*self._subjects.values()):
            if self.settings.seed not in (None, run.settings["seed"]):
                continue
            if self._is_doubtful(run):
                why = f"run {run.id} {_WRONG_VERDICTS}"
            elif (shared := len(self._shared(store, run))) > most:
                parent, most = run, shared
                if 2 * shared >= len(self._entries):
                    break
        if parent is None:
            self._notify(f"The window starts empty: {why}.")
        elif new := len(self._entries) - most:
            self._notify(
                f"The window carries on from run {parent.id}, and starts empty for the {new:,} "
                f"of {len(self._entries):,} sites that are new or have another scope."
            )
        else:
            self._notify(f"The window carries on from run {parent.id}.")
        return parent

    def _shared(self, store: Store, run: RunRecord) -> dict[str, tuple[int, SiteState]]:
        """The place and state of each site that the run had as it is listed now."""
        return {
            site.address: (place, site.state)
            for place, site in enumerate(store.sites(run.id))
            if run.rules_version == 1 or self._scopes.get(site.address) == site.state.scope
        }

    def _carried_over(
        self, store: Store, parent: RunRecord, site: int, old: SiteState
    ) -> SiteState:
        """The site's list is found anew. Simple draws go on, and spread ones take a new order."""
        start = parent.id
        if self.settings.plan.draw == "simple":
            draws = [page.url for page in store.pages([parent.id], site) if page.stage == 1]
            order = Order(self.settings.plan.seed, old.order_start, key_under(parent.rules_version))
            start = order.start_after(draws[-1]) if draws else old.order_start
        if old.waiting:  # the draws are then no sample of any one list
            old = replace(old, waiting=[], drawn_from=0, drawn_since=parent.id + 1)
        return replace(
            old, opened=False, failure=None, reason=None, other_requests=0, order_start=start
        )

    def _describe(self) -> dict[str, object]:
        settings = self.settings
        return describe(settings.plan) | {
            "check": settings.checks.check,
            "checker": self._checker,
            "ignored": list(settings.ignore),
            "include": list(settings.scope.include),
            "exclude": list(settings.scope.exclude),
            "discover": settings.scope.discover,
            "keep_views": settings.scope.keep_views,
            "site_settings": self._sites,
            "rules_version": settings.rules_version,
        }


def _policy_of(settings: Mapping[str, object]) -> list[object]:
    return [settings.get(name) for name in ("policy", "objective", "resolution", "exponent")]


def _digest(*parts: object) -> str:
    return sha256(json.dumps(parts).encode()).hexdigest()
