"""Count the distinct PDF links that a run of pages sees, in a form that a site's state can keep."""

from collections.abc import Iterable
from hashlib import blake2b

from auditor.discovery.documents.addresses import document_key, is_named_pdf

MAX_TALLY = 1000  # for one site
_KEY = document_key("")


def add_to_tally(tally: str, links: Iterable[str]) -> str:
    for link in links:
        if ".pdf" in link.lower() and is_named_pdf(link) and tally_count(tally) < MAX_TALLY:
            mark = blake2b(_KEY(link.partition("#")[0]), digest_size=4).hexdigest() + " "
            tally += mark * (mark not in tally)
    return tally


def tally_count(tally: str) -> int:
    return len(tally) // 9
