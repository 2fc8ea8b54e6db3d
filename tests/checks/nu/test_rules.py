import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.checks.nu.rules import (
    MAX_RULES_A_PAGE,
    OVERFLOW_RULE,
    findings,
    rule_id,
)
from auditor.pages import Finding
from auditor.rule_names import MAX_ID_LENGTH

SKIPPED = "The heading “h{0}” (with computed level {0}) follows the heading “h1” (with computed "


@pytest.mark.parametrize(
    ("message", "rule"),
    [
        ("Duplicate ID “top”.", "duplicate-id"),
        (SKIPPED.format(3) + "level 1), skipping 1 heading level.", "heading-level-skipped"),
        (SKIPPED.format(5) + "level 1), skipping 3 heading levels.", "heading-level-skipped"),
        ("Bad value “a b” for attribute “href” on element “a”: Space.", "bad-value-href-on-a"),
        ("Bad value  for attribute “href” on element “a”: Space.", "bad-value-href-on-a"),
        (
            'Attribute “x",” not allowed on element “p” at this point.',
            "attribute-other-not-allowed-on-p",
        ),
        ("Stray end tag “a”.", "stray-end-tag-a"),
        ("Unclosed element “h2”.", "unclosed-element-h2"),
        ("Forbidden code point U+000b.", "forbidden-code-point"),
        ("Malformed byte sequence: “f0”, “b5”.", "malformed-byte-sequence"),
    ],
)
def test_ids_keep_names_and_drop_values(message, rule):
    assert rule_id(message) == rule


def test_long_ids_that_differ_at_the_end_stay_apart():
    message = "A “script” element with a “type” attribute set so must not have a “{}” attribute."
    assert rule_id(message.format("src")) != rule_id(message.format("async"))


PIECES = [
    "“",
    "”",
    " element ",
    "Attribute ",
    " not allowed on element ",
    "“n7”",
    "a" * 70,
    "(",
    "-",
]


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=8)).map("".join))
def test_any_message_has_a_short_plain_id(message):
    rule = rule_id(message)
    assert re.fullmatch("[a-z0-9]+(-[a-z0-9]+)*", rule)
    assert len(rule) <= MAX_ID_LENGTH


def test_a_rule_is_one_finding_with_its_first_place():
    messages = [("Duplicate ID “a”.", 2, 3, 4, " <p id=a>"), ("Duplicate ID “b”.", 1, 9, 9, "")]
    assert findings(messages) == (
        Finding("duplicate-id", "Duplicate ID “a”.", "line 3, column 4", "<p id=a>", 3),
    )


def test_rules_past_the_limit_are_counted_under_one():
    found = findings((f"Stray end tag “x{n}”.", 1, 1, 1, "") for n in range(1000))
    assert len(found) == MAX_RULES_A_PAGE + 1
    assert (found[-1].rule, found[-1].count) == (OVERFLOW_RULE, 1000 - MAX_RULES_A_PAGE)
