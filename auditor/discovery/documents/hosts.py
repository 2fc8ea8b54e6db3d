"""Tell a site's own file host from someone else's web site.

A file host has no site of its own: its root gives an error, a bare list of files, a server's stock
page, or our site. Any other host is ours only if it lies under the site's own name.
"""

import asyncio
import re
from collections import defaultdict
from functools import cache
from typing import Literal, NamedTuple

from publicsuffixlist import PublicSuffixList

from auditor.pages import Skip, Skipped
from auditor.web.client import SiteClient
from auditor.web.markup import Markup
from auditor.web.urls import host_of, hostname

# Ours and of files alone, ours and with pages, someone else's, and one that would not say.
Owner = Literal["store", "ours", "theirs", "unknown"]
OURS = ("store", "ours")
_STOCK_TITLE = re.compile(
    r"index of /|directory listing|welcome to nginx|iis windows|apache2? .*(default|test) page"
    r"|(error )?40[034]\b|forbidden|not found|access denied",
    re.IGNORECASE,
)
# The root of a shared store often leads to its vendor.
_STORE = re.compile(r"cdn|usercontent|(^|[.-])(s3|static\d*|storage|blob)[.-]")
_BARE = re.compile(r"HTTP 4(0[0345]|10)\b|HTTP 204|the body is empty")


def may_be_store(url: str) -> bool:
    return bool(_STORE.search(hostname(url)))


def is_under(url: str, site: str) -> bool:
    """Whether the URL is on the site's host or a subdomain. Those of www.gov.uk are others'."""
    if host_of(url).endswith(f".{host_of(site)}"):
        return bool(_suffixes().privatesuffix(hostname(site).removeprefix("www.")))
    return host_of(url) == host_of(site)


@cache
def _suffixes() -> PublicSuffixList:
    return PublicSuffixList()


class _Root(NamedTuple):
    owner: Owner
    title: str | None = None
    leads_to: str | None = None


class Roots:
    """What each host's root gives. It is asked once a run, however many sites link there."""

    def __init__(self) -> None:
        self._roots: dict[str, _Root] = {}
        self._locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def owner(self, client: SiteClient, origin: str, site: str, title: str) -> Owner:
        """Whose the origin is, for the site at that address with that title."""
        url = origin + "/"
        if host_of(url) == host_of(site):
            return "ours"
        if not (await client.new_context()).private_ok and await client.fetcher.is_private(url):
            return "theirs"
        async with self._locks[origin]:
            if origin not in self._roots:
                self._roots[origin] = await _look_at(client, url)
        root = self._roots[origin]
        if root.owner == "store" or (root.leads_to and may_be_store(url)):
            return "store"
        # A CDN or an old name may serve the whole site again.
        is_mirror = title and root.title == title
        leads_here = root.leads_to and is_under(root.leads_to, site)
        return "ours" if is_mirror or leads_here or is_under(url, site) else root.owner


async def _look_at(client: SiteClient, root: str) -> _Root:
    hops = [root]

    def stay(url: str) -> Skipped | None:
        hops.append(url)
        return None if host_of(url) == host_of(root) else Skipped(Skip.OFF_SITE, url)

    if await client.refusal(root):
        return _Root("store" if may_be_store(root) else "unknown")
    # Not through a member's own `page`, which takes a refusal for the loss of its session.
    page = await SiteClient.page(client, root, stay)
    client.other_requests += len([hop for hop in hops if host_of(hop) == host_of(root)])
    if isinstance(page, Markup):
        is_bare = _STOCK_TITLE.match(page.title) or not (
            page.title or page.links or page.has_script
        )
        return _Root("store" if is_bare else "theirs", page.title)
    if page.kind is Skip.OFF_SITE:
        return _Root("theirs", leads_to=hops[-1])
    if page.kind in (Skip.NOT_FOUND, Skip.NOT_HTML) or _BARE.match(page.detail):
        return _Root("store")
    # A wall or a login page stands before a web site.
    return _Root("theirs" if page.kind is Skip.BLOCKED else "unknown")
