"""Notice that a session is lost, and open it again.

A page that is shut to us proves nothing: it may be forbidden to this user. So a *witness* is asked,
which is something that the session was shown and that a visitor without it is not. If the witness
is still open, the session is alive, and was so when the page was asked for.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from auditor.pages import Skip, Skipped
from auditor.web.access.actions import offers_logout
from auditor.web.access.login_pages import offers_login
from auditor.web.access.session import Loader, Session
from auditor.web.markup import Markup

_CANDIDATES = 4
# After this many that are open to all, the site is taken to guard nothing that we have seen.
_MOST_PUBLIC = 20


class Look(NamedTuple):
    """How an answer looks, as far as being logged in goes."""

    is_open: bool
    offers_logout: bool = False
    offers_login: bool = False

    @classmethod
    def of(cls, page: Markup | Skipped) -> "Look | None":
        """None where the server failed, which says nothing."""
        if isinstance(page, Markup):
            return cls(True, offers_logout(page), offers_login(page))
        return cls(False) if page.kind is Skip.BLOCKED or page.kind.is_no_page else None

    def is_less_than(self, other: "Look") -> bool:
        return (
            self.is_open < other.is_open
            or self.offers_logout < other.offers_logout
            or self.offers_login > other.offers_login
        )


# Asks for one thing again: with the session, or with False as a visitor without it.
Probe = Callable[[bool], Awaitable[Look | None]]


class Keeper:
    """`probe_of` gives the probe of a page. `load` answers the requests of a login."""

    def __init__(self, session: Session, load: Loader, probe_of: Callable[[str], Probe]) -> None:
        self._session, self._load, self._probe_of = session, load, probe_of
        self._lock = asyncio.Lock()
        self._witness: tuple[Probe, Look] | None = None
        self._candidates: deque[tuple[Probe, Look]] = deque(maxlen=_CANDIDATES)
        self._usual: Look | None = None
        self._public = 0
        self._has_served = False  # since the last login
        self._has_warned = False
        self._may_guess = False  # log in again without proof

    @property
    def has_witness(self) -> bool:
        return self._witness is not None

    async def begin(self) -> Skipped | None:
        """Log in, unless that is done. Gives the reason once the session has ended."""
        session = self._session
        if session.own.login and not session.logins:
            async with self._lock:
                if not session.logins and not session.ended:
                    await self._log_in()
        return session.ended

    def is_unusual(self, look: Look) -> bool:
        """Whether a page lacks a sign of the session that earlier ones had."""
        return self._session.is_dropped or bool(self._usual and look.is_less_than(self._usual))

    def note_open(self, probe: Probe, look: Look, is_page: bool = True) -> None:
        if is_page:
            self._has_served = True
            if self._usual is None or look.offers_logout > self._usual.offers_logout:
                self._usual = look
        if not self._witness and (look.offers_logout or self._public < _MOST_PUBLIC):
            self._candidates.append((probe, look))

    async def was_lost(self, logins: int, wants_login: bool) -> bool:
        """Whether the session of that many logins is gone. If so, it is open again or ended."""
        async with self._lock:
            session = self._session
            if session.ended or len(session.logins) > logins:
                return True
            alive = await self._is_alive()
            guess = alive is None and wants_login and self._may_guess and self._has_served
            if alive or not (alive is False or guess or session.is_dropped):
                if alive is None and wants_login:
                    self._warn()
                return False
            if not session.own.login:
                session.end("the session in its cookies has ended: log in, and save them anew")
            elif not self._has_served:
                session.end("its login went through, but gave no session that opens its pages")
            else:
                await self._log_in()
                self._may_guess &= not guess
            return True

    def _warn(self) -> None:
        """The session may never have been one, or this page may want another login."""
        if not self._has_warned:
            given = "login" if self._session.own.login else "cookies"
            self._session.run.notify(
                f"{self._session.listed} asks for a login in spite of its {given}, and has shown "
                "nothing that any visitor does not see. Pages that ask for one get no verdict."
            )
        self._has_warned = True

    async def _log_in(self) -> None:
        session = self._session
        is_first = not session.logins
        outcome = await session.log_in(self._load)
        if isinstance(outcome, Skipped):
            return
        self._has_served = False
        self._may_guess = outcome.gained and (is_first or self._may_guess)
        if not is_first:
            session.run.notify(f"The session of {session.listed} was lost; logged in again.")
            # An app's request holds the old session's token, and a page may be gone.
            self._has_served = bool(self._witness and await self._is_alive())
            self._witness = self._witness if self._has_served else None
            self._candidates.clear()
        elif session.bounds.is_on_host(outcome.url) and (url := session.link(outcome.url)):
            # Where a login lands is the likeliest witness.
            probe = self._probe_of(url)
            if (look := await probe(True)) and look.is_open:
                self._candidates.append((probe, look))

    async def _is_alive(self) -> bool | None:
        """None if there is no telling."""
        if self._witness:
            probe, then = self._witness
            look = await probe(True) or await probe(True)
            return look and not look.is_less_than(then)
        candidates = sorted(self._candidates, key=lambda pair: pair[1].offers_logout)[::-1]
        self._candidates.clear()
        for probe, then in candidates:
            visitors = await probe(False)
            if visitors and visitors.is_less_than(then):
                self._witness = probe, then
                return await self._is_alive()
            self._public += 1
        return None
