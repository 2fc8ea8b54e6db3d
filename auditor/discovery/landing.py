"""From a listed address to the site behind it: which spelling answers, and whose site that is."""

import re
from collections import defaultdict
from collections.abc import Sequence

from auditor.discovery.scope import Scope
from auditor.pages import Skip, Skipped
from auditor.web.client import SiteClient
from auditor.web.urls import host_of, split

_NO_ANSWER = (Skip.CERTIFICATE, Skip.TIMEOUT, Skip.CONNECTION)  # the most telling first
_SITEMAP = re.compile(r"\.(xml|gz|txt|rss|atom)$", re.IGNORECASE)


def is_sitemap_address(url: str) -> bool:
    return bool(_SITEMAP.search(split(url)[1].partition("?")[0]))


def listed_scope(address: str) -> Scope:
    if is_sitemap_address(address):
        return Scope(split(address)[0])
    return Scope.settle(address, address)


async def reach(client: SiteClient, address: str, bare: bool) -> tuple[str | None, Skipped | None]:
    """The first spelling whose robots.txt can be read, and the worst failure met on the way."""
    spellings = [address]
    if bare:
        rest = address.partition("//")[2]
        is_domain = re.match(r"(?!www\.)[^/:]+\.[a-z][\w-]*[/:]", rest)
        prefixes = ["", "www."] if is_domain else [""]
        spellings = [f"{scheme}://{www}{rest}" for www in prefixes for scheme in ("https", "http")]
    failures: list[Skipped] = []
    for spelling in spellings:
        rules = await client.robots(spelling)
        if not isinstance(rules, Skipped):
            return spelling, next(iter(failures), None)
        if rules.kind not in _NO_ANSWER:
            return None, rules
        failures = sorted([*failures, rules], key=lambda failure: _NO_ANSWER.index(failure.kind))
    return None, failures[0]


class Owners:
    """Tells which listed site a landing belongs to, so that no site is audited twice."""

    def __init__(self, addresses: Sequence[str]) -> None:
        self._addresses = addresses
        self._listed: dict[str, list[tuple[Scope, int]]] = defaultdict(list)
        for site, address in enumerate(addresses):
            if not is_sitemap_address(address):
                self._listed[host_of(address)].append((listed_scope(address), site))
        self._claimed: dict[str, int] = {}

    def share_host(self, url: str) -> bool:
        return len(self._listed.get(host_of(url), ())) > 1

    def sites_holding(self, url: str) -> list[int]:
        """The listed sites that a URL lies in, the narrowest first."""
        holding = [pair for pair in self._listed.get(host_of(url), ()) if pair[0].holds(url)]
        return [site for _, site in sorted(holding, key=lambda pair: -len(pair[0].folder))]

    def claim(self, site: int, scope: Scope, landed: str) -> str | None:
        """The address of the other site that this one turned out to be, if it did."""
        owner = next((i for s, i in self._listed.get(host_of(landed), ()) if s == scope), None)
        if owner is None and host_of(landed) != host_of(self._addresses[site]):
            owner = next(iter(self.sites_holding(landed)), None)
        if owner in (None, site):
            owner = self._claimed.setdefault(scope.root.partition("//")[2], site)
        return None if owner is None or owner == site else self._addresses[owner]
