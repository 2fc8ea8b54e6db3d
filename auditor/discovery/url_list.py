"""The URLs that are on a site's list, by rank, and which of them have been requested."""

from auditor.discovery.listing import Listing


class UrlList:
    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.linked: dict[int, str] = {}  # on the list, and not in the listing
        self.requested: set[int] = set()
        self.aliases: dict[int, int] = {}  # a URL off the list, and the listed one that leads there

    def __len__(self) -> int:
        return len(self.listing) + len(self.linked)

    def __contains__(self, rank: int) -> bool:
        return rank in self.linked or rank in self.listing

    @property
    def undrawn(self) -> int:
        return len(self) - len(self.requested)

    def add(self, rank: int, url: str) -> None:
        if rank not in self:
            self.linked[rank] = url
