"""What is said of a site's list of documents, and of a site where none was scored."""

from collections.abc import Iterable, Sequence

from auditor.estimation.share import Counts
from auditor.pages import SAME_FILE, Skip, Skipped
from auditor.results import Status
from auditor.store.records import SiteState, failure_status


def list_notes(state: SiteState, counts: Counts, skips: Sequence[Skipped]) -> Iterable[str]:
    if state.link_gap:
        yield f"partial: {state.link_gap}; the interval speaks of the documents found"
    if counts.unknown > counts.unjudged and any(s.detail.startswith(SAME_FILE) for s in skips):
        yield (
            "copies: some files lie under several addresses, which shows only where both are "
            "drawn, so such files weigh more in this share"
        )


def why_no_document(
    state: SiteState, counts: Counts, skips: Sequence[Skipped]
) -> tuple[Status, str]:
    """Only a site that was read whole can be said to have none."""
    if state.failure:
        return state.failure, state.reason or ""
    if unjudged := [skip for skip in skips if not skip.kind.is_no_page]:
        kinds = [skip.kind for skip in unjudged]
        skip = unjudged[kinds.index(max(dict.fromkeys(kinds), key=kinds.count))]
        return failure_status(skip.kind), f"no document could be judged ({skip.detail})"
    if counts.unknown or not state.stage:
        return "no-pages", "the run stopped before any document of it was judged"
    if state.link_gap:
        return "no-pages", f"no document was reached: {state.link_gap}"
    if any(skip.kind is Skip.OLDER for skip in skips):
        return "no-documents", "every PDF that it has is older than --since"
    read = "it was read whole, and links" if state.follows_links else "the given addresses lead"
    dead = f" (addresses that gave none: {len(skips):,})" if skips else ""
    others = "".join(
        f"; {note.partition(': ')[2]}" for note in state.notes if note.startswith("others")
    )
    return "no-documents", f"{read} to no PDF of its own{dead}{others}"
