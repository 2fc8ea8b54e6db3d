import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.web.robots import (
    ALLOW_ALL,
    MAX_ROBOTS_BYTES,
    MAX_WILDCARD_RULES,
    PRODUCT_TOKEN,
    Robots,
)

SITE = "https://example.org"


def parse(text):
    return Robots.parse(text if isinstance(text, bytes) else text.encode(), f"{SITE}/robots.txt")


@pytest.mark.parametrize("agent", ["audit", "lakg", "l", "lakg-auditor", "lakg-audit-x", "*bot"])
def test_a_group_for_a_similar_name_is_not_ours(agent):
    robots = parse(f"User-agent: {agent}\nDisallow: /a\n\nUser-agent: *\nDisallow: /b")
    assert robots.allows(f"{SITE}/a")
    assert not robots.allows(f"{SITE}/b")


@pytest.mark.parametrize("agent", ["lakg-audit", "LAKG-Audit", "lakg-audit/1.0", "lakg-audit#us"])
def test_our_group_replaces_the_general_one(agent):
    robots = parse(f"User-agent: *\nDisallow: /b\nUser-agent: {agent}\nDisallow: /a")
    assert not robots.allows(f"{SITE}/a")
    assert robots.allows(f"{SITE}/b")


@pytest.mark.parametrize(
    "field", ["Disallow:", "disallow", "\xa0Disallow:\xa0", "Dissallow :", "diasllow:", "disallaw:"]
)
def test_the_shortcut_misses_no_spelling_of_a_rule(field):
    assert not parse(f"User-agent: *\r{field} /a").allows(f"{SITE}/a")


@pytest.mark.parametrize(
    "text", ["", "User-agent: *\nDisallow:", "<!DOCTYPE html><pre>\nUser-agent: *\nDisallow: /\n"]
)
def test_files_with_no_rules(text):
    assert parse(text) == ALLOW_ALL
    assert ALLOW_ALL.allows(f"{SITE}/")


@pytest.mark.parametrize(
    ("value", "delay"), [("2.5", 2.5), ("-1", 0), ("nan", 0), ("inf", 0), ("soon", 0), ("", 0)]
)
def test_crawl_delay(value, delay):
    assert parse(f"User-agent: *\nCrawl-delay: {value}").crawl_delay == delay


def test_sitemaps_are_absolute_web_addresses_given_once():
    lines = ["/a.xml", f"{SITE}/a.xml", "//cdn.example/b", "ftp://example.org/c", "http://["]
    robots = parse("".join(f"Sitemap: {line}\n" for line in lines))
    assert robots.sitemaps == [f"{SITE}/a.xml", "https://cdn.example/b"]


def test_wildcards_do_not_backtrack():
    robots = parse("User-agent: *\nDisallow: /" + "*a" * 500 + "*b$")
    assert robots.allows(f"{SITE}/{'a' * 2000}")
    assert not robots.allows(f"{SITE}/{'a' * 2000}b")


def test_many_agents_times_many_rules_is_not_quadratic():
    agents = "".join(f"User-agent: bot{n}\n" for n in range(20_000))
    rules = "".join(f"Disallow: /{n}/\n" for n in range(20_000))
    assert not parse(f"{agents}User-agent: *\n{rules}").allows(f"{SITE}/19999/")


def test_wildcard_rules_past_the_cap_forbid_more_and_never_less():
    many = "".join(f"Disallow: /*x{n}$\n" for n in range(MAX_WILDCARD_RULES))
    ours = parse(f"User-agent: *\n{many}Disallow: /a/*.pdf")
    assert not ours.allows(f"{SITE}/a/page")
    assert ours.allows(f"{SITE}/b/page")
    theirs = parse(f"User-agent: bot\n{many}User-agent: *\nDisallow: /a/*.pdf")
    assert theirs.allows(f"{SITE}/a/page")


def test_a_rule_cut_by_the_size_limit_is_dropped():
    start = "User-agent: *\nDisallow: /a\n#".ljust(MAX_ROBOTS_BYTES - len("\nDisallow: /"))
    robots = parse(start + "\nDisallow: /private")
    assert robots.allows(f"{SITE}/b")
    assert not robots.allows(f"{SITE}/a")


@given(st.binary(), st.text())
def test_junk_never_raises(junk, path):
    robots = parse(b"User-agent: *\nDisallow: /" + junk + b"\nSitemap: " + junk)
    assert robots.allows(f"{SITE}/{path}") in (True, False)


# Expected values are from RFC 9309 (2.2.1, 2.2.2, 5.1, 5.2) and from reading each file.
# The named agent's groups are renamed to ours.
@pytest.mark.parametrize(
    ("file", "agent", "allowed", "disallowed"),
    [
        ("rfc9309-example-simple", "", "/publications/ /a.gifs", "/example/ /a.gif"),
        ("rfc9309-example-simple", "foobot", "/example/page.html /robots.txt", "/ /example/"),
        ("rfc9309-example-simple", "bazbot", "/example/ /a.gif", "/example/page.html"),
        ("rfc9309-example-simple", "quxbot", "/example/ /a.gif", ""),
        ("rfc9309-example-longest", "foobot", "/example/page/", "/example/page/disallowed.gif"),
        ("rfc9309-example-rule-group", "ExampleBot", "/", "/foo /bar /baz"),
        ("rfc9309-example-rule-group", "", "/baz", "/foo /bar"),
        ("merge-rules", "wget", "/foo/bar /ckh/bar", "/tmp/bar"),
        ("precedence-of-rules", "testy", "/foo/bar", "/foo /foo/baz"),
        ("directive-typos", "bot2", "/", "/useragent/"),
        ("directive-typos", "bot4", "/", "/useragent-no-colon/"),
        ("format-errors", "bot1", "/", "/whitespace-before-colon/ /no-colon/"),
        ("malformed-path", "", "/wiki/", "/wiki/Wikipedia_talk%3Mediation_Committee/"),
        ("many-user-agents", "BlackWidow", "", "/"),
        ("extension-robots", "mybot", "/admin/ /secret/", "/private/"),
        ("robots-with-utf8-bom", "", "/", "/profile /a/output/print"),
        ("robots-with-utf16le-bom", "", "/", "/profile /a/output/print"),
        ("robots-with-utf16be-bom", "", "/", "/profile /a/output/print"),
        ("twitter.com", "", "/a", "/a?b /a/with_friends"),
        ("wildcards", "", "/gp/", "/gp/cart"),
        ("www.flot.com", "", "/", "/img/a"),
    ],
)
def test_real_rules(shared_data, file, agent, allowed, disallowed):
    (path,) = (shared_data / "robots-crawler-commons" / "robots").glob(f"{file}*")
    body = path.read_bytes()
    robots = parse(body.replace(agent.encode(), PRODUCT_TOKEN.encode()) if agent else body)
    paths = f"{allowed} {disallowed}".split()
    assert [path for path in paths if robots.allows(SITE + path)] == allowed.split()


@pytest.mark.parametrize(
    ("file", "delay", "sitemaps"),
    [
        ("astore.amazon.com-robots.txt", 5, []),
        ("dos-line-endings.txt", 1, []),
        ("twitter.com-robots.txt", 0, []),
        ("relative-sitemap-robots.txt", 0, [f"{SITE}/sitemap.xml"]),
        ("sitemap-robots-dedup.txt", 0, ["http://example.org/sitemap.xml"]),
        ("robots-with-utf16be-bom.txt", 0, ["http://www.newsweek.com/sitemap_index.xml"]),
    ],
)
def test_real_delays_and_sitemaps(shared_data, file, delay, sitemaps):
    robots = parse((shared_data / "robots-crawler-commons" / "robots" / file).read_bytes())
    assert (robots.crawl_delay, robots.sitemaps) == (delay, sitemaps)


@pytest.mark.parametrize(("plain", "encoded"), [("?", "%3F"), ("&", "%26"), (":", "%3a")])
def test_an_encoded_reserved_character_is_not_that_character(plain, encoded):
    spellings = [plain, encoded, encoded.replace("%", "%25")]
    for rule in spellings:
        robots = parse(f"User-agent: *\nDisallow: /*{rule}")
        assert [each for each in spellings if not robots.allows(f"{SITE}/a{each}b")] == [rule]


def test_other_spellings_are_one():
    """RFC 9309, 2.2.2 and 2.2.3."""
    rules = ["/%62%61%7A", "/ツ", "/a-%2A.html", "/b-%24", "/c%3f"]
    robots = parse("User-agent: *" + "".join(f"\nDisallow: {rule}" for rule in rules))
    paths = ["/baz", "/%E3%83%84", "/a-*.html", "/b-$", "/c%3F"]
    assert not any(robots.allows(SITE + path) for path in paths)
    assert parse("Sitemap: /map%3F.xml").sitemaps == [f"{SITE}/map%3F.xml"]
