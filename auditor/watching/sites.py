"""Which site a watched page belongs to, for that site's secrets and its ignored rules."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from difflib import get_close_matches

from auditor.checks.logged_in import browser_login
from auditor.inputs.site_config import site_key
from auditor.settings import WatchSettings
from auditor.watching.audited import Audited
from auditor.web.access.bounds import Listed
from auditor.web.access.session import Session, Sessions
from auditor.web.urls import host_of, split


class WatchedSites:
    """The sites of the configuration and of the audit, and a site for each host's other pages."""

    def __init__(
        self,
        settings: WatchSettings,
        urls: Sequence[str],
        audited: Audited | None,
        notify: Callable[[str], None],
    ) -> None:
        self._ignored = frozenset([*settings.ignore, *(audited.ignored if audited else ())])
        stored = audited.site_settings if audited else {}
        self._stored = {site_key(address): own.get("ignore", ()) for address, own in stored.items()}
        # By host, the listed site whose audit led there. Its trust and its headers are the host's.
        self._landed = audited.sites if audited else {}
        own = settings.fetch.per_site
        self._addresses = {site_key(address): address for address in (*stored, *own)}
        self._listed = Listed(self._addresses.values())
        used = set()
        for url in urls or (audited.pages if audited else ()):
            used.add(self._address(url))
        for address in own.keys() - used:
            nearest = get_close_matches(address, used, n=1, cutoff=0)
            hint = f": did you mean {nearest[0]}?" if nearest else "."
            notify(f"No watched page lies in the configuration's site {address}{hint}")
        fetch = replace(settings.fetch, per_site={a: own[a] for a in own.keys() & used})
        log_in = browser_login(replace(settings, fetch=fetch))
        self._sessions = Sessions(fetch, sorted(used), log_in, notify)

    def session(self, url: str) -> Session:
        return self._sessions[self._address(url)]

    def ignored(self, url: str) -> Collection[str]:
        session = self.session(url)
        return self._ignored.union(
            session.own.ignore, self._stored.get(site_key(session.listed), ())
        )

    def _address(self, url: str) -> str:
        host, folder = host_of(url), self._listed.folder_of(url)
        if folder is not None:
            return self._addresses[host, folder]
        landed = self._landed.get(host)
        if landed and host_of(landed) != host:
            return self._addresses.get(site_key(landed), landed)
        return self._addresses.setdefault((host, ""), split(url)[0] + "/")
