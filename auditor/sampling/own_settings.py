"""What a run makes of the settings of single sites."""

from collections.abc import Sequence

from auditor.discovery.scope import Patterns
from auditor.inputs.site_list import Entry
from auditor.settings import AuditSettings
from auditor.store.records import PageRecord, SiteState
from auditor.web.access.session import Session, Sessions


def patterns_by_site(settings: AuditSettings, entries: Sequence[Entry]) -> list[Patterns]:
    """A site's own `include` takes the place of the general one. Its `exclude` adds to that."""
    scope = settings.scope
    general = Patterns(scope.include, scope.exclude)
    return [
        Patterns(own.include or scope.include, scope.exclude + own.exclude) if own else general
        for own in (settings.fetch.per_site.get(entry.address) for entry in entries)
    ]


def describe_sites(
    settings: AuditSettings, entries: Sequence[Entry]
) -> dict[str, dict[str, object]]:
    """What is stored, by address. Of secrets it says only that a site has some of its own."""
    sessions = Sessions(settings.fetch, [entry.address for entry in entries])
    described = {}
    for entry in entries:
        session = sessions[entry.address]
        own = session.own
        parts = {
            "include": sorted(own.include),
            "exclude": sorted(own.exclude),
            "ignore": sorted(own.ignore),
            "credentials": session.has_own_secrets,
        }
        if any(parts.values()):
            described[entry.address] = {name: part for name, part in parts.items() if part}
    return described


def scopes_of(described: dict[str, dict[str, object]]) -> list[object]:
    """What makes it another run. Empty for a run without such settings, as all of 1.0's are."""
    return [
        [address, scope]
        for address, parts in described.items()
        if (scope := {name: part for name, part in parts.items() if name != "ignore"})
    ]


def try_again(state: SiteState, session: Session, pages: Sequence[PageRecord]) -> None:
    """When a run carries on, a site that was shut to us may have been given a new secret.

    `pages` are the site's in this run. The store cannot know whether a password has changed.
    """
    if state.failure != "blocked" or not session.has_credentials:
        return
    was_shut_at_once = pages and all(page.skipped for page in pages)
    if session.was_rejected(state.reason or "") or was_shut_at_once:
        session.run.notify(
            f"{session.listed} stays stopped: {state.reason}. With a new secret, use --fresh."
        )
    else:
        state.failure, state.reason, state.opened = None, None, bool(pages)
