"""A watch on the screen: a line an event, under a live table on a terminal; or JSON lines."""

import io
import json
from collections.abc import Callable, Iterable

from rich.console import Console
from rich.live import Live
from rich.text import Text

from auditor.output.json_csv import FORMAT, json_value
from auditor.output.screen import Row, Screen
from auditor.output.text import count, duration, moment, short_names, some
from auditor.rule_names import rule_name
from auditor.watching.events import Event, Outset, PageStatus, Status

_LIVE_PAGES = 10
_FINAL_PAGES = 15
_MOST_FINDINGS = 10
_STYLES = {"broke": "bold red", "repaired": "green", "unavailable": "yellow", "unjudged": "yellow"}


class JsonLines:
    """Events alone go to standard output."""

    def __init__(self, console: Console, notify: Callable[[str], None]) -> None:
        self._file, self._notify = console.file, notify

    def begin(self, outset: Outset) -> None:
        _introduce(outset, self._notify)

    def event(self, event: Event) -> None:
        # All ASCII, so that it is safe on any stream and in a terminal.
        print(json.dumps({"format": FORMAT, **json_value(event)}), file=self._file, flush=True)

    def refresh(self, status: Callable[[int], Status]) -> None:
        pass

    def finish(self, status: Callable[[int], Status]) -> None:
        self._notify(_totals(status(0)))

    def close(self) -> None:
        pass


class Lines:
    """On a terminal, the table stays below the events. Otherwise it is printed at the end."""

    def __init__(self, console: Console, notify: Callable[[str], None]) -> None:
        self._console, self._notify = console, notify
        self._live = Live(console=console, auto_refresh=False, transient=True)

    def begin(self, outset: Outset) -> None:
        _introduce(outset, self._notify)

    def event(self, event: Event) -> None:
        with Screen(self._console) as screen:
            screen.unbroken(f"{event.time}  {event.event.upper():<11}  {event.url}")
            if outcome := _outcome(event):
                screen.paragraph(outcome, _STYLES.get(event.event, ""), indent=2)
            for finding in event.new_findings[:_MOST_FINDINGS]:
                place = f" ({finding.place})" if finding.place else ""
                name = rule_name(finding.rule)
                screen.paragraph(f"{name}: {finding.message}{place}", indent=4, hang=2)
            if more := event.new_findings[_MOST_FINDINGS:]:
                screen.paragraph(f"also {', '.join(rule_name(f.rule) for f in more)}", indent=4)

    def refresh(self, status: Callable[[int], Status]) -> None:
        if not self._console.is_interactive:
            return
        draft = Console(
            file=io.TextIOWrapper(io.BytesIO(), self._console.encoding),
            width=self._console.width,
            force_terminal=True,
        )
        with draft.capture() as captured:
            _print_status(status(_LIVE_PAGES), draft)
        self._live.start()
        self._live.update(Text.from_ansi(captured.get().rstrip("\n")), refresh=True)

    def finish(self, status: Callable[[int], Status]) -> None:
        self.close()
        _print_status(status(status(0).broken + _FINAL_PAGES), self._console)

    def close(self) -> None:
        self._live.stop()


def _introduce(outset: Outset, notify: Callable[[str], None]) -> None:
    hosts, delayed = count(outset.hosts, "host"), outset.delay / outset.hosts
    known = f", {outset.known:,} of them known from before" if outset.known else ""
    round_ = duration(outset.pages * max(outset.interval, delayed))
    notify(f"Watching {count(outset.pages, 'page')} on {hosts}{known}. A round takes {round_}.")
    if delayed > outset.interval:
        notify(
            f"--delay {outset.delay:g} allows at most {3600 / delayed:,.0f} polls an hour on "
            f"{hosts}, which is less than --rate."
        )


def _totals(status: Status) -> str:
    failed = f"; {status.failures:,} got no page" if status.failures else ""
    return (
        f"{count(status.polls, 'poll')} in {duration(status.seconds)} found "
        f"{count(status.changes, 'change')}{failed}. "
        f"Broken now: {status.broken:,} of {count(status.pages, 'page')}."
    )


def _outcome(event: Event) -> str:
    if event.reason:
        return event.reason if event.event == "unavailable" else f"not judged: {event.reason}"
    if event.after is None or (event.after == "passed" and event.event == "changed"):
        return ""
    when = f"in run {event.run}" if event.run else "before"
    words = {
        "broke": f"passed {when}, and now fails:",
        "repaired": f"failed {when}, and now passes",
    }.get(event.event, "fails, with new findings:" if event.new_findings else "still fails")
    if event.fixed_rules:
        return f"no longer breaks {_some_rules(event.fixed_rules)}; {words}"
    return words


def _print_status(status: Status, console: Console) -> None:
    names = short_names([page.url for page in status.leaders])
    with Screen(console) as screen:
        screen.blank()
        screen.table(
            Row("page", ("polls", "changes", "polled every"), "verdict"),
            [_row(name, page) for name, page in zip(names, status.leaders, strict=True)],
        )
        if more := status.pages - len(status.leaders):
            screen.paragraph(f"and {more:,} more", "dim")
        screen.paragraph(_totals(status))


def _row(name: str, page: PageStatus) -> Row:
    figures = f"{page.polls:,}", f"{page.changes:,}", duration(page.every)
    if page.broke and page.rules:
        return Row(
            name, figures, f"BROKE {moment(page.broke)}: {_some_rules(page.rules)}", "bold red"
        )
    if page.trouble:
        return Row(name, figures, f"unavailable: {page.trouble}", "yellow")
    return Row(name, figures, page.verdict or ("not judged" if page.polls else "not yet polled"))


def _some_rules(rules: Iterable[str]) -> str:
    return some(list(map(rule_name, rules)))
