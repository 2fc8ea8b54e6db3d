"""The search for a site's pages: which hub to read next, and when to stop."""

from auditor.discovery.links.hubs import Hubs

# A sitemap is trusted when it holds all but this part of the home page's links.
_SITEMAP_MISSES = 0.2
# Links have dried up when this many hubs in a row added none, and no other is promising.
# Scouts cost no budget, so they go on for longer.
_HUB_PATIENCE, _SCOUT_PATIENCE, _PROMISING = 12, 100, 0.9
# The search was cut short if many links were still coming, and the next hub promised this much.
_RICH = 1.5


class HubSearch:
    """`hubs` pages of the budget, and `scouts` outside it, may be spent on finding links."""

    def __init__(self, hubs: int, scouts: int, trusts_sitemap: bool) -> None:
        self.hubs_left, self.scouts_left = hubs, scouts
        self.hubs = Hubs()
        self.trusts_sitemap = trusts_sitemap

    def read(self, url: str, links: int, new_links: int) -> None:
        self.trusts_sitemap &= new_links <= _SITEMAP_MISSES * links
        self.hubs.read(url, new_links)

    def next(self) -> str | None:
        """The hub to read, or None once the search is over."""
        url, promise = self.hubs.best() or (None, 0)
        if self.scouts_left > 0:
            return None if self.dried_up(_SCOUT_PATIENCE) else url
        if self.trusts_sitemap or self.hubs_left <= 0:
            return None
        return None if promise < _PROMISING and self.dried_up(_HUB_PATIENCE) else url

    def is_cut_short(self, many: float) -> bool:
        """Whether the last hubs gave `many` new links, and there is reason to expect more."""
        best, yields = None if self.trusts_sitemap else self.hubs.best(), self.hubs.yields
        if best is None:
            return False
        promising = best[1] > _RICH and sum(yields[-max(6, len(yields) // 8) :]) > many
        # Two large finds late in a search suggest more, even if no name gives them away.
        late_finds = sum(links > many / 2 for links in yields[len(yields) * 3 // 4 :])
        return promising or (self.hubs_left <= 0 and late_finds >= 2)

    def dried_up(self, pages: int) -> bool:
        return len(self.hubs.yields) >= pages and not any(self.hubs.yields[-pages:])
