"""Turns Nu's messages, which have no ids, into findings with stable rule ids."""

import re
from collections.abc import Iterable

from auditor.checks.nu_process import Message
from auditor.pages import Finding


def rule_id(message: str) -> str:
    if message.startswith("Duplicate ID"):
        return "duplicate-id"
    if message.startswith("The heading") and "skipping" in message:
        return "heading-level-skipped"
    return "-".join(re.findall("[a-z]+", re.sub("“.*?”", "", message).lower())[:6]) or "error"


def findings(messages: Iterable[Message]) -> tuple[Finding, ...]:
    first: dict[str, Message] = {}
    counts: dict[str, int] = {}
    for message in messages:
        rule = rule_id(message[0])
        first.setdefault(rule, message)
        counts[rule] = counts.get(rule, 0) + message[1]
    return tuple(
        Finding(rule, text, f"line {line}, column {column}", extract, counts[rule])
        for rule, (text, _, line, column, extract) in first.items()
    )
