"""What to call a site and a group."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

from auditor.output.text import short_names
from auditor.results import GroupResult, SiteResult

# Headers of a site list that hold a name, the most telling first.
_HEADERS = (
    r"((web ?)?site )?(name|title)|(web)?sitename|name of (the )?(web ?)?site|navn|namn|naam|nimi"
    r"|nom|nome|nombre|nazwa",
    r"(name of (the )?)?(organi[sz]ation|org)( ?name)?"
    r"|organisatie|organisasjon|organisme|organismo|organización|virksomhet",
    r"(name of (the )?)?(agency|institution|authority|(public )?body|municipality|council|school"
    r"|company|entity)( ?name)?",
    r"owner",
)
# Our own index, and Windows' devices.
_RESERVED = re.compile(r"(index|con|prn|aux|nul|com\d|lpt\d)(\.|$)")
_NO_NAME = frozenset({"", "-", "–", "?", "n/a", "#n/a", "(blank)", "null", "unknown"})


def listed_name(columns: Mapping[str, str]) -> str | None:
    """The site's name or organisation, if the list has one."""
    cells = (" ".join(columns[header].split()) for header in _name_headers(tuple(columns)))
    return next((cell for cell in cells if cell.casefold() not in _NO_NAME), None)


def site_names(sites: Sequence[SiteResult]) -> list[str]:
    return names_of([site.site for site in sites], [site.columns for site in sites])


def names_of(addresses: Sequence[str], columns: Sequence[Mapping[str, str]]) -> list[str]:
    """Each site's name or its short address, or both where sites share a name."""
    listed = [listed_name(cells) for cells in columns]
    pairs = list(zip(listed, short_names(addresses), strict=True))
    uses = Counter((name or short).casefold() for name, short in pairs)
    return [
        f"{name} ({short})" if name and uses[name.casefold()] > 1 else name or short
        for name, short in pairs
    ]


def description(site: SiteResult, name: str) -> str:
    """What the name leaves out: the address, and the first of the list's other cells."""
    (address,), listed = short_names([site.site]), listed_name(site.columns)
    cells = [cell for cell in site.columns.values() if " ".join(cell.split()) not in ("", listed)]
    return " · ".join(([address] * (address not in name) + cells)[:2])


def file_names(addresses: Sequence[str]) -> list[str]:
    """A name for each site's page that is safe on any system, and the same in every run."""
    names, uses = [], Counter[str]()
    for address in addresses:
        bare = address.partition("://")[2] or address
        letters = unicodedata.normalize("NFKD", bare).encode("ascii", "ignore").decode().lower()
        stem = re.sub(r"[^a-z0-9.]+|\.{2,}", "-", letters)[:80].strip(".-") or "site"
        if _RESERVED.match(stem):
            stem = f"site-{stem}"
        if address != f"https://{stem}/":
            # No host's stem has an underscore, so the two kinds of name never meet.
            stem += f"_{hashlib.sha256(ascii(address).encode()).hexdigest()[:8]}"
        uses[stem] += 1
        names.append(f"{stem}_{uses[stem]}.html" if uses[stem] > 1 else f"{stem}.html")
    return names


def group_name(group: GroupResult) -> str:
    return "All sites" if group.column is None else group.name or "(blank)"


@lru_cache(maxsize=256)
def _name_headers(headers: tuple[str, ...]) -> list[str]:
    words = {header: " ".join(re.split(r"[\W_]+", header.casefold())).strip() for header in headers}
    return [header for kind in _HEADERS for header in headers if re.fullmatch(kind, words[header])]
