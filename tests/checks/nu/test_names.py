import re
from pathlib import Path

from guarded import guarded, page
from helpers import printed

from auditor import audit, read_run
from auditor.rule_names import _NAMES, rule_ids, rule_name

# As MediaWiki's menus have it.
MENU = '<input type="checkbox" role="button" aria-label="Menu">'
RULE = "input-element-with-type-attribute-whose-value-and-60f7"
NAME = "checkbox-button-needs-aria-pressed"
FAULTS = Path(__file__).with_name("common_faults.html").read_text(encoding="utf-8")


def test_a_name_stands_for_one_rule():
    for rule, name in _NAMES.items():
        assert re.fullmatch("[a-z][a-z0-9-]{4,54}", name)
        assert rule_ids([name, rule]) == (rule,)
    assert rule_name("duplicate-id") == "duplicate-id"


def test_common_faults_are_shown_and_ignored_by_name(tmp_path):
    store = tmp_path / "audit.db"
    with (
        guarded(lambda request: request.path == "/" and page(MENU)) as (wiki, _),
        guarded(lambda request: request.path == "/" and FAULTS) as (faulty, _),
    ):
        result = audit([wiki, faulty], delay=0, store=store, ignore=["unknown-role"])
    [menu], rules = (site.rules for site in result.sites)
    assert (menu.rule, menu.name) == (RULE, NAME)
    assert len(rules) >= 45
    unreadable = re.compile(r".{43}|.*(-must-|-[0-9a-f]{4}$|-(in|to|or|and|by|with)$)")
    assert [rule.name for rule in rules if unreadable.match(rule.name)] == []
    assert result.run.ignored == ("discarding-unrecognized-token-from-value-attribute-role",)
    assert "unknown-role" not in [rule.name for rule in rules]

    assert NAME in printed("report", cwd=tmp_path)
    for ignore in [NAME, *(rule.name for rule in rules)], [RULE, *(rule.rule for rule in rules)]:
        assert [site.estimate for site in read_run(store, ignore=ignore).sites] == [1, 1]
