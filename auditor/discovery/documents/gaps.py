"""Why a site may have more documents than its list, in words."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from auditor.pages import Skip, Skipped

# Most sites keep a few pages for their staff. Many more than that suggest a wall against robots.
_FEW_SHUT, _PART_SHUT = 3, 0.1
_SHUT = ("HTTP 401", "HTTP 403", "login page")
_MANY_SHELLS = 10


@dataclass(slots=True)
class Gaps:
    read: int = 0  # addresses of any kind
    pages: int = 0  # those that gave a page
    unread: int = 0
    guessed: int = 0  # listed for their shape, with no request
    shells: int = 0  # pages that a script fills
    is_endless: bool = False
    is_withheld: bool = False
    sitemap: str | None = None
    failed: list[str] = field(default_factory=list)  # the reasons
    shut: list[str] = field(default_factory=list)
    # Addresses that look like documents.
    forbidden: list[str] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)  # on a host of unknown owner
    foreign: list[str] = field(default_factory=list)

    def note_skip(self, skipped: Skipped) -> None:
        if skipped.kind is Skip.BLOCKED and any(word in skipped.detail for word in _SHUT):
            self.shut.append(skipped.detail)
        elif not skipped.kind.is_no_page and skipped.kind is not Skip.BAD_REDIRECT:
            self.failed.append(skipped.detail)

    def __str__(self) -> str:
        """Empty if the site was read whole."""
        return "; ".join(self._reasons())

    def after_a_wrong_guess(self) -> str:
        return (
            "an address that was taken for a document is a page, with links that were not "
            f"followed; --discover {_rounded_up(self.read + self.guessed)} would try each first"
        )

    def _reasons(self) -> Iterator[str]:
        if self.unread:
            known = self.read + self.unread
            yield (
                f"only {self.pages:,} of the {self.pages + self.unread:,} pages known could be "
                f"read for their links; it takes --discover {_rounded_up(known)} to read them "
                "all, or more if they lead to others"
            )
        if self.is_endless:
            yield "its links go on without end, as in a calendar; --exclude leaves those out"
        if self.sitemap:
            yield self.sitemap
        is_walled = len(self.shut) > max(_FEW_SHUT, _PART_SHUT * self.read)
        if failed := self.failed + self.shut * is_walled:
            yield f"{len(failed):,} of its addresses could not be read ({failed[0]})"
        if self.shells and (2 * self.shells >= self.pages or self.shells >= _MANY_SHELLS):
            yield "scripts make its links, and are not run here; give its documents with --pages"
        if self.forbidden:
            yield f"robots.txt forbids {_links(self.forbidden)}"
        if self.is_withheld:
            yield "links to documents that hold a secret or a token are not followed when logged in"
        if self.unplaced:
            yield f"a host of unknown owner has {_links(self.unplaced)}; --exclude leaves it out"


def _links(urls: list[str]) -> str:
    many = f"{len(urls):,} links that look like documents, such as " if len(urls) > 1 else ""
    return many + urls[0][:200]


def _rounded_up(number: int) -> int:
    """To two figures."""
    step: int = 10 ** max(1, len(str(number)) - 2)
    return -(-number // step) * step
