"""What a watch keeps: one row a page, written over at each poll, so the file does not grow."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields

from filelock import Timeout

from auditor.errors import StoreError
from auditor.store.runs import Store


@dataclass(slots=True)
class WatchedPage:
    id: int
    url: str
    weight: float  # its polls, as a multiple of an even share
    turn: float | None  # the schedule's clock at its last poll
    polls: int
    changes: int
    changed: str | None  # when a change was last seen
    failures: int  # in a row
    trouble: str | None  # the last of them, in words
    # The baseline: the last good answer.
    fingerprint: bytes | None
    body: bytes | None  # a digest, as are `title` and `judged`
    title: bytes | None
    etag: str | None
    modified: str | None
    thorough: float  # the Unix time of the last request that was not conditional
    run: int | None  # the audit that its verdict was first taken from
    judged: bytes | None  # the body that `rules` speak of; empty once they are out of date
    broke: str | None  # when it went from pass to fail, if it still fails
    rules: list[str] | None  # that it breaks, ignored ones too; None without a verdict

    def verdict(self, ignored: Collection[str]) -> str | None:
        if self.rules is None:
            return None
        return "passed" if all(rule in ignored for rule in self.rules) else "failed"


_FIELDS = [field.name for field in fields(WatchedPage)]
_SELECT = f"SELECT {', '.join(_FIELDS)} FROM watched"
_UPDATE = f"UPDATE watched SET {', '.join(f'{name} = ?' for name in _FIELDS[2:])} WHERE id = ?"


class WatchStore(Store):
    """Pages are known by URL. One that leaves the list keeps its row, in case it comes back."""

    @contextmanager
    def claim_watch(self) -> Iterator[None]:
        with ExitStack() as held:
            try:
                held.enter_context(self.claim("watch"))
            except StoreError as error:
                if isinstance(error.__context__, Timeout):
                    raise StoreError(
                        f"Another watch is using {self.path}: stop it, or give another --store."
                    ) from None
                raise
            yield

    def begin_watch(
        self, urls: Iterable[str], checker: str, masks: Sequence[str], fresh: bool
    ) -> str | None:
        """List these pages alone, and drop what no longer compares. Gives the last checker."""
        masks_text = json.dumps(masks)
        with self.transaction() as db:
            if fresh:
                db.execute("DELETE FROM watched")
            last = db.execute("SELECT checker, masks FROM watch").fetchone()
            last_checker, last_masks = last if last and not fresh else (None, None)
            if last_checker != checker:
                db.execute(
                    "UPDATE watched SET run = NULL, rules = NULL, judged = NULL, broke = NULL"
                )
            if last_masks != masks_text:
                db.execute("UPDATE watched SET fingerprint = NULL, body = NULL")
            db.execute(
                "INSERT INTO watch VALUES (1, ?1, ?2, NULL) "
                "ON CONFLICT (id) DO UPDATE SET checker = ?1, masks = ?2",
                (checker, masks_text),
            )
            db.execute("UPDATE watched SET listed = 0")
            db.executemany(
                "INSERT INTO watched (url) VALUES (?) ON CONFLICT (url) DO UPDATE SET listed = 1",
                ((url,) for url in urls),
            )
        return last_checker

    def adopt_verdicts(self, run: int, verdicts: Iterable[tuple[str, Sequence[str]]]) -> None:
        """Start from an audit's verdicts, once: after that the watch's own are newer."""
        with self.transaction() as db:
            db.executemany(
                "UPDATE watched SET run = ?1, rules = ?2, judged = NULL, broke = NULL "
                "WHERE url = ?3 AND run IS NOT ?1",
                ((run, json.dumps(rules), url) for url, rules in verdicts),
            )

    def listed_pages(self) -> Iterator[tuple[int, str, float, float | None, int]]:
        """Each page's id, URL, weight, turn and failures."""
        with self.transaction("DEFERRED") as db:
            yield from db.execute(
                "SELECT id, url, weight, turn, failures FROM watched WHERE +listed ORDER BY id"
            )

    def watched_page(self, number: int) -> WatchedPage:
        return self._watched("WHERE id = ?", number)[0]

    def save_watched(self, page: WatchedPage) -> None:
        rules = None if page.rules is None else json.dumps(page.rules)
        self.query(_UPDATE, *(getattr(page, name) for name in _FIELDS[2:-1]), rules, page.id)

    def leading_pages(self, most: int) -> list[WatchedPage]:
        """Those that broke, the latest first, and then the most polled."""
        order = "ORDER BY broke DESC, weight DESC, changes DESC LIMIT ?"
        return self._watched(f"WHERE listed = 1 {order}", most)

    def broken_pages(self) -> int:
        return int(self.query("SELECT count(*) FROM watched WHERE listed = 1 AND broke > ''")[0][0])

    def last_poll(self) -> float | None:
        """The Unix time of the last request of any watch in this store."""
        [(time,)] = self.query("SELECT last_poll FROM watch")
        return None if time is None else float(time)

    def note_poll(self, time: float) -> None:
        self.query("UPDATE watch SET last_poll = ?", time)

    def _watched(self, clause: str, *values: object) -> list[WatchedPage]:
        pages = []
        for row in self.query(f"{_SELECT} {clause}", *values):
            pages.append(page := WatchedPage(*row))
            page.rules = row[-1] and json.loads(row[-1])
        return pages
