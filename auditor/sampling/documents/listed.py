"""End a site's search: its list of documents, and what a reader must know of that list."""

from collections import Counter
from collections.abc import Iterator

from auditor.discovery.documents.gaps import Gaps
from auditor.discovery.documents.search import DocumentSearch
from auditor.discovery.scope import Patterns
from auditor.pages import Skip
from auditor.store.records import SiteState
from auditor.web.client import SiteClient
from auditor.web.urls import host_of

_HOSTS_NAMED = 3


async def list_documents(
    search: DocumentSearch, client: SiteClient, patterns: Patterns, state: SiteState
) -> list[str]:
    """The addresses to draw from. `state` gets the list's gap and notes."""
    found, gaps = search.finish(), search.gaps
    wanted, documents = list(filter(patterns.allows, found)), []
    for url in wanted:
        refusal = await client.refusal(url)
        if refusal and refusal.kind is Skip.DISALLOWED:
            gaps.forbidden.append(url)
        else:
            documents.append(url)
    gaps.sitemap, gaps.shells = state.listing_gap, state.shells
    if state.sitemap_size:
        gaps.unread = max(gaps.unread, state.sitemap_size - len(found) - gaps.read, 1)
    state.link_gap = str(gaps) or None
    state.notes += _notes(documents, gaps, state.origin)
    if found and not wanted:
        state.failure, state.reason = "no-pages", "no document that was found passes --include"
    return documents


def _notes(documents: list[str], gaps: Gaps, origin: str) -> Iterator[str]:
    if elsewhere := [url for url in documents if host_of(url) != host_of(origin)]:
        yield (
            f"file hosts: the documents on {_hosts(elsewhere)} are taken to be the site's own, "
            f"{len(elsewhere):,} in all; --exclude leaves a host out"
        )
    if gaps.foreign:
        yield (
            "others' documents: its links to PDFs on other web sites are left out, "
            f"{len(gaps.foreign):,} in all ({_hosts(gaps.foreign)})"
        )


def _hosts(urls: list[str]) -> str:
    hosts = [host for host, _ in Counter(map(host_of, urls)).most_common()]
    more = len(hosts) - _HOSTS_NAMED
    return ", ".join(hosts[:_HOSTS_NAMED]) + f" and {more:,} more" * (more > 0)
