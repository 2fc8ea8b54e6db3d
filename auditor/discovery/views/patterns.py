"""What is known of the links that share their signs of a view."""

from dataclasses import dataclass, field

from auditor.discovery.views.signs import Signs
from auditor.web.urls import split

PROOFS = 3  # views that prove a pattern, where its signs are not strong
_DEAD = 8  # URLs without a page that end a pattern, where no word speaks against it
_FRUITFUL = 3  # new pages from which a view is worth reading for its links
_LINKS_A_PAGE = 3


@dataclass(slots=True)
class Pattern:
    held: dict[int, str] = field(default_factory=dict)  # by rank, in the order found
    links: int = 0
    bases: set[str] = field(default_factory=set)
    tool: bool = False
    strong: bool = False
    is_index: bool = False
    from_page: bool = False  # not only views link to it
    has_page: bool = False
    views: int = 0
    dead: int = 0
    suspects: list[str] = field(default_factory=list)  # pages, unless more turn out like them
    paths: set[str] = field(default_factory=set)  # of those tried
    yielded: int = 0  # new pages from the last ones read, of which the older count less

    @property
    def tried(self) -> int:
        return self.views + self.dead + len(self.suspects)

    @property
    def is_proven(self) -> bool:
        enough = 1 if self.strong else PROOFS
        is_over = self.views + self.dead >= (enough if self.tool else _DEAD)
        return not self.has_page and (self.views >= enough or is_over)

    @property
    def leads_on(self) -> bool:
        return self.yielded >= _FRUITFUL

    @property
    def is_open(self) -> bool:
        return bool(self.held) and (self.leads_on or not self.is_proven)

    @property
    def is_sparse(self) -> bool:
        """A page has a tool or two of one kind, where a list has many articles."""
        return self.links <= _LINKS_A_PAGE * max(1, len(self.bases))

    def note(self, signs: Signs) -> None:
        self.links += 1
        self.tool |= signs.tool
        self.strong |= signs.are_strong or signs.unmapped
        self.is_index |= signs.is_index
        if signs.base:
            self.bases.add(signs.base)

    def covers(self, link: str) -> bool:
        """A plain parameter that shuffles one page may name content on another."""
        return self.tool or self.strong or len(self.paths) > 1 or path_of(link) in self.paths

    def member(self) -> str:
        """A link to try. Fresh and dead ones lie together, so tries are spread."""
        links = list(self.held.values())
        if self.leads_on or self.is_index:
            return links[0]
        link = links[(0, -1, len(links) // 2)[self.tried % 3]]
        return next((u for u in (link, *links[:100]) if path_of(u) not in self.paths), link)


def path_of(url: str) -> str:
    return split(url)[1].partition("?")[0]
