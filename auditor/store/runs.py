"""Read and write runs. A page, its findings and its site's state are stored in one step."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from datetime import UTC, datetime
from typing import Any

from filelock import FileLock, Timeout

from auditor.errors import InputError, StoreError
from auditor.pages import SCOUT, Finding, Skip, Skipped
from auditor.store.database import Database
from auditor.store.records import PageRecord, RunRecord, SiteRecord, SiteState

_RUN = "SELECT id, settings, earlier_runs, started, seconds, stopped, complete, states FROM runs"
_AMONG = "IN (SELECT value FROM json_each(?))"
_IN_RUNS = f"run {_AMONG}"
_STATE_FIELDS = [field.name for field in fields(SiteState)]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")


class Store(Database):
    """`identity` tells a run from others. `subject` tells whose verdicts may share a window."""

    _window: tuple[Sequence[int], dict[int, dict[int, int]]] = (), {}

    def runs(self) -> list[RunRecord]:
        return self._runs("ORDER BY id")

    def run(self, run: int | None = None) -> RunRecord:
        """The run with that number, or the last."""
        runs = self.runs()
        if not runs:
            raise InputError(f"The store {self.path} holds no runs.")
        for record in reversed(runs):
            if run in (None, record.id):
                return record
        raise InputError(f"The store {self.path} has no run {run}: its last is {runs[-1].id}.")

    def last_run(self, *identities: str) -> RunRecord | None:
        runs = self._runs(f"WHERE identity {_AMONG} ORDER BY id DESC", json.dumps(identities))
        return next(iter(runs), None)

    def finished_runs(self, *subjects: str) -> list[RunRecord]:
        """The newest first."""
        clause = f"WHERE subject {_AMONG} AND complete ORDER BY id DESC"
        return self._runs(clause, json.dumps(subjects))

    @contextmanager
    def claim(self, identity: str) -> Iterator[None]:
        """Keep other processes from working on the same run. A crash lets go of the claim."""
        real = self.path.resolve()
        path = real.with_name(f"{real.name}-{identity[:12]}.lock")
        try:
            held = FileLock(path, blocking=False).acquire()
        except Timeout:
            raise StoreError(f"Another audit is at work on the same run in {self.path}.") from None
        except OSError as error:
            raise StoreError(f"Cannot write beside {self.path}: {error.strerror}.") from None
        with held:
            try:
                yield
            finally:
                with suppress(OSError):
                    path.unlink()

    def add_run(
        self,
        identity: str,
        subject: str,
        settings: dict[str, Any],
        sites: Sequence[SiteRecord],
        earlier_runs: Sequence[int],
        states: list[int] | None,
    ) -> RunRecord:
        with self.transaction() as db:
            run = db.execute(
                "INSERT INTO runs (identity, subject, started, settings, earlier_runs, states) "
                "VALUES (?, ?, ?, ?, ?, ?)",
                (identity, subject, now(), *map(json.dumps, (settings, earlier_runs, states))),
            ).lastrowid
            db.executemany(
                "INSERT INTO sites (run, site, address, columns, state) VALUES (?, ?, ?, ?, ?)",
                (
                    (run, place, site.address, json.dumps(site.columns), _json(site.state))
                    for place, site in enumerate(sites)
                ),
            )
        return self.run(run)

    def save_run(self, run: RunRecord) -> None:
        with self.transaction() as db:
            texts = map(json.dumps, (run.settings, run.states))
            db.execute(
                "UPDATE runs SET settings = ?, states = ?, seconds = ?, stopped = ?, complete = ? "
                "WHERE id = ?",
                (*texts, run.seconds, run.stopped, run.complete, run.id),
            )
            if run.stopped:
                # An orderly stop is no page's fault.
                db.execute("UPDATE sites SET attempts = 1 WHERE run = ? AND attempts", (run.id,))
            if run.complete:
                db.execute("DELETE FROM listings WHERE run = ?", (run.id,))

    def sites(self, run: int) -> list[SiteRecord]:
        rows = self.query(
            "SELECT address, columns, state, attempts FROM sites WHERE run = ? ORDER BY site", run
        )
        return [
            SiteRecord(address, json.loads(columns), SiteState(**json.loads(state)), attempts)
            for address, columns, state, attempts in rows
        ]

    def save_columns(self, run: int, columns: Iterable[dict[str, str]]) -> None:
        with self.transaction() as db:
            db.executemany(
                "UPDATE sites SET columns = ? WHERE run = ? AND site = ?",
                ((json.dumps(row), run, site) for site, row in enumerate(columns)),
            )

    def note_attempt(self, run: int, site: int) -> None:
        """Called before a page is requested, so that a resumed run asks for that one first."""
        self.query("UPDATE sites SET attempts = attempts + 1 WHERE run = ? AND site = ?", run, site)

    def save_listing(self, run: int, site: int, parts: Sequence[bytes]) -> None:
        with self.transaction() as db:
            db.execute("DELETE FROM listings WHERE run = ? AND site = ?", (run, site))
            db.executemany(
                "INSERT INTO listings VALUES (?, ?, ?, ?)",
                ((run, site, part, data) for part, data in enumerate(parts)),
            )

    def listing_part(self, run: int, site: int, part: int) -> bytes | None:
        rows = self.query(
            "SELECT data FROM listings WHERE run = ? AND site = ? AND part = ?", run, site, part
        )
        return bytes(rows[0][0]) if rows else None

    def save_site(
        self,
        run: int,
        site: int,
        state: SiteState,
        page: PageRecord | None,
        withdrawn: Mapping[str, Skipped] | None = None,
    ) -> None:
        """`withdrawn` are earlier pages, by URL, that have turned out to be no pages."""
        with self.transaction() as db:
            for url, skip in (withdrawn or {}).items():
                where, values = "WHERE run = ? AND site = ? AND url = ?", (run, site, url)
                db.execute(
                    f"DELETE FROM findings WHERE page IN (SELECT id FROM pages {where})", values
                )
                db.execute(
                    f"UPDATE pages SET skip = ?, detail = ? {where}",
                    (skip.kind, skip.detail, *values),
                )
            db.execute(
                "UPDATE sites SET state = ?, attempts = 0 WHERE run = ? AND site = ?",
                (_json(state), run, site),
            )
            if page is None:
                return
            why = (page.skipped.kind, _text(page.skipped.detail)) if page.skipped else (None, None)
            row = db.execute(
                "INSERT INTO pages VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (run, site, page.url, page.stage, page.time, *why, page.alias, page.links),
            ).lastrowid
            db.executemany(
                "INSERT INTO findings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                ((row, *finding_row(finding)) for finding in page.findings),
            )

    def history(
        self, runs: Sequence[int], window: int | None, before: int | None = None
    ) -> list[tuple[int, int]]:
        """The number and the site of the last `window` pages of these runs, oldest first.

        Sites go by their places in the last run. Runs from `before` on are left out.
        """
        places, history = self._places(runs), list[tuple[int, int]]()
        for run in reversed([run for run in runs if before is None or run < before]):
            sql = "SELECT id, site FROM pages WHERE run = ? AND stage != ? ORDER BY id DESC"
            now = {place: site for site, place in places.get(run, {}).items()}
            for page, place in self.query(sql, run, SCOUT):
                if (site := place if run == runs[-1] else now.get(place)) is not None:
                    history.append((page, site))
        return history[:window][::-1]

    def requests(self, run: int, scouts: bool = False) -> Counter[int]:
        """Each site's requests inside the budget, or with `scouts` those outside it."""
        sql = "SELECT site, count(*) FROM pages WHERE run = ? AND (stage = ?) = ? GROUP BY site"
        return Counter(dict(self.query(sql, run, SCOUT, scouts)))

    def spent(self, run: int) -> int:
        return self.requests(run).total()

    def pages(self, runs: Sequence[int], site: int, first: int = 0) -> list[PageRecord]:
        """The pages of the last run's `site` from number `first` on, in the order of request."""
        by_place = defaultdict(list, {site: [runs[-1]]})
        for run, places in self._places(runs).items():
            if site in places:
                by_place[places[site]].append(run)
        pages = (page for at, some in by_place.items() for page in self._pages(some, at, first))
        return sorted(pages, key=lambda page: page.run)

    def _places(self, runs: Sequence[int]) -> dict[int, dict[int, int]]:
        """For each earlier run of a window, where the last run's sites stood in its list."""
        if len(runs) == 1:
            return {}
        if self._window[0] != runs:
            sites, places = list(enumerate(self.sites(runs[-1]))), {}
            for run in runs[:-1]:
                then = dict(self.query("SELECT address, site FROM sites WHERE run = ?", run))
                places[run] = {
                    index: then[site.address]
                    for index, site in sites
                    if site.address in then and run >= site.state.listed_since
                }
            self._window = list(runs), places
        return self._window[1]

    def _pages(self, runs: Sequence[int], site: int, first: int) -> list[PageRecord]:
        where, values = (
            f"WHERE {_IN_RUNS} AND site = ? AND id >= ?",
            (json.dumps(runs), site, first),
        )
        findings = defaultdict(list)
        for page, *row in self.query(
            f"SELECT findings.* FROM pages JOIN findings ON page = id {where}", *values
        ):
            findings[page].append(finding_from(row))
        pages = []
        for number, run, _, url, stage, time, skip, detail, alias, links in self.query(
            f"SELECT * FROM pages {where} ORDER BY id", *values
        ):
            skipped = Skipped(Skip(skip), detail) if skip else None
            found = tuple(findings[number])
            pages.append(PageRecord(url, stage, time, skipped, found, alias, links, run))
        return pages

    def _runs(self, clause: str, *values: object) -> list[RunRecord]:
        return [
            RunRecord(
                run,
                json.loads(settings),
                [*json.loads(earlier), run],
                started,
                seconds,
                stopped,
                bool(complete),
                json.loads(states),
            )
            for run, settings, earlier, started, seconds, stopped, complete, states in self.query(
                f"{_RUN} {clause}", *values
            )
        ]


def finding_row(f: Finding) -> tuple[object, ...]:
    texts = map(_text, (f.rule, f.message, f.place, f.extract))
    return *texts, f.count, f.review, f.impact, " ".join(f.criteria), f.help


def finding_from(row: Sequence[Any]) -> Finding:
    rule, message, place, extract, count, review, impact, criteria, link = row
    criteria = tuple(criteria.split())
    return Finding(rule, message, place, extract, count, bool(review), impact, criteria, link)


def _text(text: str) -> str:
    """SQLite refuses lone surrogates, which a page's own text can hold."""
    return text if text.isascii() else text.encode("utf-8", "replace").decode()


def _json(state: SiteState) -> str:
    return json.dumps({name: getattr(state, name) for name in _STATE_FIELDS})
