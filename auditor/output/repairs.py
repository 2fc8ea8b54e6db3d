"""What to repair on a site, in what order, and how."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from auditor.output.text import percent, share
from auditor.results import RuleResult, SiteResult

SITE_WIDE = (
    "it fails nearly every page at the same place, so one repair of the template should mend it"
)
# A pattern for the ids of some of axe's or Nu's rules, and how to mend them. The first match wins.
_ADVICE = {
    "image-alt|img-missing-alt|input-image-alt|area-alt": (
        'Add an alt attribute that says what the image shows or does, or alt="" for decoration.'
    ),
    "(role-img|svg-img|object)-alt": "Say what it shows in an aria-label attribute.",
    "color-contrast": (
        "Change the colour of the text or its background, to a contrast of at least 4.5 to 1, "
        "or 3 to 1 for large text."
    ),
    "link-in-text-block": "Underline links that stand in running text.",
    "link-name": "Give the link text that says where it leads, or give its image an alt attribute.",
    "(input-)?button-name|summary-name|aria-.*-name": (
        "Give it text that says what it is for, or an aria-label attribute if it shows none."
    ),
    "label|select-name": "Give the field a <label> whose for attribute is the field's id.",
    "label-for-target-missing": "Make the label's for attribute the id of its field.",
    "html-has-lang|(html-lang-)?valid(-lang)?|html-xml-lang-mismatch": (
        'Name the language with one valid code, as in <html lang="en">.'
    ),
    "when-attribute-xml-lang-.*": "Add a lang attribute with the same value as xml:lang.",
    "document-title|head-missing-child-title": "Give the page a <title> that names its subject.",
    "frame-title(-unique)?": "Give each frame a title attribute that says what it holds.",
    "list|listitem": "Put only <li> elements directly in a <ul> or <ol>, and no <li> outside one.",
    "definition-list|dlitem": "Put only pairs of <dt> and <dd> in a <dl>, and none outside one.",
    "meta-viewport": "Remove user-scalable=no and maximum-scale from the viewport's <meta> tag.",
    "meta-refresh": "Remove the timed refresh, or redirect on the server.",
    "scrollable-region-focusable": 'Add tabindex="0", so that a keyboard can scroll it.',
    "target-size": "Make it at least 24 by 24 pixels, or leave that much room around it.",
    "nested-interactive": "Move the inner link or button out of the outer one.",
    "aria-hidden-focus": "Remove aria-hidden, or use the inert attribute in its place.",
    "aria-required-(children|parent)|.*-outside-its-container": (
        "Nest the roles as ARIA requires, or remove them and use plain HTML elements."
    ),
    "aria-required-attr": "Add the ARIA attributes that its role requires.",
    "aria-(allowed|prohibited|conditional|valid)-attr(-value)?|aria-(roles|deprecated-role)": (
        "Correct or remove the role or ARIA attribute, so that it suits the element."
    ),
    "autocomplete-valid": 'Use a standard value for autocomplete, such as "email" or "name".',
    "blink|marquee": "Replace it with text that stands still.",
    "bypass": "Put the page's own content in a <main> element, and add a link that skips to it.",
    "duplicate-id(-aria)?": "Give each element an id of its own.",
    "duplicate-attribute-.*": "Write the attribute once.",
    "heading-level-skipped": "Go down one level of heading at a time, and set sizes in CSS.",
    "doctype-(missing|obsolete)": "Begin the page with <!DOCTYPE html>.",
    "xml-processing-instruction": "Remove the <?…?> tag, which HTML does not have.",
    ".*encoding.*": 'Save the page as UTF-8, and declare that once with <meta charset="utf-8">.',
    "obsolete-element-.*": "Replace the element with a current one, and do any styling in CSS.",
    "obsolete-attribute-.*": "Remove the attribute. If it set the look, do that in CSS.",
    "attribute-.*-(not-allowed-on-.*|wrong-input-type)": (
        "Remove the attribute, or begin its name with data- if a script needs it."
    ),
    "bad-value-.*": "Correct the attribute's value as the message says.",
    "stray-(end|start)-tag.*": "Remove the tag, or correct the nesting of the elements before it.",
    "open-elements-at-.*|unclosed-element-.*|misnested-.*": (
        "Close each element, in the reverse of the order in which they were opened."
    ),
    "(element-.*|text)-not-allowed-in-.*|.*-inside-.*": (
        "Move it out of the element around it, or change that one to an element that may hold it."
    ),
    ".*-target-missing": "Point the attribute at an id that is on the page.",
    ".*-missing-.*": "Add what the message says is missing.",
    "unescaped-(ampersand|less-than)": "In text, write & as &amp; and < as &lt;.",
    "self-closing-non-void-element": "Close the element with an end tag, and not with />.",
}


class Step(NamedTuple):
    """The rules that one fix adds to the fix before it, and what it would bring."""

    rules: list[str]
    gain: str


def label(rule: RuleResult) -> str:
    return rule.name or rule.rule


def labels(site: SiteResult, rules: list[str]) -> list[str]:
    names = {found.rule: found.name for found in site.rules}
    return [names.get(rule) or rule for rule in rules]


def top_cause(site: SiteResult) -> str:
    """The id of the most widespread rule of the best fix."""
    first = site.fixes[0].rules if site.fixes else ()
    rules = [found.rule for found in site.rules]
    return next(iter([rule for rule in rules if rule in first] or first or rules), "")


def top_cause_label(site: SiteResult) -> str:
    return labels(site, [top_cause(site)])[0]


def steps(site: SiteResult) -> list[Step]:
    found, done = [], set[str]()
    for fix in site.fixes:
        these = "this rule" if len(fix.rules) == 1 else f"these {len(fix.rules)}"
        gain = f"{percent(site.estimate or 0)} becomes {share(fix.estimate, fix.low, fix.high)}"
        found.append(Step([r for r in fix.rules if r not in done], f"fix {these} and {gain}"))
        done.update(fix.rules)
    return found


def how_to_mend(rule: RuleResult) -> str:
    """Empty where the checker's own message is all that we know."""
    return (not help_link(rule) and rule.help) or _advice(rule.rule.removeprefix("axe-"))


def help_link(rule: RuleResult) -> str:
    """A checker's help is either an address or the advice itself."""
    return rule.help if rule.help.startswith(("http://", "https://")) else ""


def standing(rule: RuleResult) -> str:
    """A WCAG rule's impact and success criteria."""
    impact = f"Impact: {rule.impact}. " if rule.impact else ""
    return (impact + (f"WCAG {', '.join(rule.criteria)}." if rule.criteria else "")).strip()


def without_site_wide(site: SiteResult) -> str:
    """What the site-wide rules cost, if there are any."""
    if not (rest := site.without_site_wide):
        return ""
    number = sum(rule.site_wide for rule in site.rules)
    rules = "1 site-wide rule" if number == 1 else f"{number} site-wide rules"
    return f"{share(rest.estimate, rest.low, rest.high)} without {rules}"


def site_wide_note(sites: Sequence[SiteResult]) -> list[str]:
    return [f"site-wide rule: {SITE_WIDE}"] * any(site.without_site_wide for site in sites)


@lru_cache(maxsize=4096)
def _advice(rule: str) -> str:
    return next((text for ids, text in _ADVICE.items() if re.fullmatch(ids, rule)), "")
