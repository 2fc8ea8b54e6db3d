"""What the real Nu makes of pages. One checker serves the whole file, as it serves an audit."""

import asyncio
import hashlib
import json
import random
import shutil
import socket
import subprocess
from collections import Counter
from pathlib import Path
from urllib.request import url2pathname

import pytest

from auditor.checks.interface import Judgement
from auditor.checks.nu.checker import NuChecker
from auditor.checks.nu.process import CLASSES, bundled_jar, find_java
from auditor.checks.nu.rules import rule_id
from auditor.pages import Document, Skip

UTF8 = "text/html; charset=utf-8"
XHTML = "application/xhtml+xml"
HEAD = "<!DOCTYPE html><html lang=en><title>t</title>"
META = "<!DOCTYPE html><html lang=en><meta charset=utf-8><title>t</title>"
XML = (
    '<html xmlns="http://www.w3.org/1999/xhtml"><head><title>t</title></head><body>{}</body></html>'
)


@pytest.fixture(scope="module")
def check_all():
    checker = NuChecker(2)

    async def check(bodies, content_type):
        pages = [Document("http://site.test/", b, {"content-type": content_type}) for b in bodies]
        return await asyncio.gather(*map(checker.check, pages))

    with asyncio.Runner() as runner:
        yield lambda bodies, content_type=UTF8: runner.run(check(bodies, content_type))
        runner.run(checker.close())


@pytest.fixture
def rules(check_all):
    def rules(body, content_type=UTF8):
        [result] = check_all([body.encode() if isinstance(body, str) else body], content_type)
        return {finding.rule: finding.count for finding in result.findings}

    return rules


def test_the_jar_is_the_nu_projects_own_release():
    digest = hashlib.sha256(bundled_jar().read_bytes()).hexdigest()
    assert digest == "88b92d0dd76b1cc4b93f6a40be99e4228dee316a990f7e291e2f2c55239bf495"
    assert NuChecker(1).version == "Nu 26.01.03"


def test_the_shipped_classes_are_built_from_the_shipped_source(tmp_path):
    javac = shutil.which("javac")
    if not javac or b"javac 17" not in subprocess.check_output([javac, "-version"]):
        pytest.skip("the classes are built with javac 17, and another gives other bytes")
    flags = ["--release", "11", "-g:none", "-proc:none", "-XDstringConcat=inline"]
    sources = CLASSES.glob("*.java")
    subprocess.run([javac, *flags, "-cp", bundled_jar(), "-d", tmp_path, *sources], check=True)
    built, shipped = (
        {file.name: file.read_bytes() for file in folder.glob("*.class")}
        for folder in (tmp_path, CLASSES)
    )
    assert built == shipped


def test_modern_html_and_css_pass(check_all):
    pages = [file.read_bytes() for file in Path(__file__).with_name("nu_pages").iterdir()]
    assert check_all(pages) == [Judgement()] * 6


def test_css_errors_and_warnings_are_no_findings(rules):
    assert rules(HEAD + "<style>p { colour: 1 }</style><section style='x:'><br/></section>") == {}


def test_css_is_spared_and_the_rules_about_its_element_are_not(rules):
    assert rules(HEAD + "<p style='color:" + "calc(" * 100_000 + "'>") == {}
    assert rules(HEAD + "<p style=a style=b data-style=c>") == {"duplicate-attribute-style": 1}
    assert "element-style-not-allowed-in-p" in rules(HEAD + "<p><style>a{}</style>")
    script = "<style>a{}</style><script type=importmap>{]</script>"
    assert len(rules(HEAD + script)) == 1


def test_a_url_that_was_valid_once_is_still_judged_for_each_use(rules):
    for n in range(2):
        assert rules(f"{HEAD}<a href=a>{n}</a><a href='a b'>a</a><input type=url value=a>") == {
            "bad-value-href-on-a": 1,
            "bad-value-value-on-input": 1,
        }


def test_a_finding_says_what_where_and_how_often(check_all):
    [result] = check_all([(HEAD + "\n<p id=a><p id=b>\n<p id=a><p id=b><p id=b>").encode()])
    [finding] = result.findings
    assert (finding.rule, finding.count) == ("duplicate-id", 3)
    assert (finding.message, finding.place) == ("Duplicate ID “a”.", "line 3, column 1")
    assert "<p id=a>" in finding.extract


@pytest.mark.parametrize(
    ("body", "content_type", "expected"),
    [
        ((HEAD + "é").encode(), 'TEXT/HTML;Charset="UTF-8"', set()),
        ((HEAD + "é").encode("latin-1"), UTF8, {"malformed-byte-sequence"}),
        ((HEAD + "é").encode("latin-1"), "text/html; charset=windows-1252", {"encoding-not-utf-8"}),
        ((META + "é").encode(), "text/html", set()),
        ((META + "é").encode(), "", set()),
        ((META + "é").encode(), "text/html;charset", set()),
        ((HEAD + "é").encode("utf-8-sig"), "text/html", set()),
        (META.encode(), "text/html; charset=", {"malformed-content-type"}),
        (META.encode(), "text/html; charset=\udcff\n", {"malformed-content-type"}),
        (META.encode(), "text/html; charset=klingon", {"unsupported-character-encoding-name"}),
    ],
)
def test_the_http_charset_counts(rules, body, content_type, expected):
    assert set(rules(body, content_type)) == expected


def test_no_charset_anywhere_fails(rules):
    assert "encoding-not-declared" in rules(HEAD, "text/html")


def test_an_empty_page_fails(rules):
    assert "doctype-missing" in rules("")


def test_xhtml_is_read_as_xml(rules):
    assert rules(XML.format("<p/>"), XHTML) == {}
    assert rules(XML.format("<p>é</p>").encode("latin-1"), XHTML + "; charset=iso-8859-1") == {}
    assert rules(XML.format("<li/>"), XHTML) == {"element-li-not-allowed-in-body": 1}
    assert rules(XML.format("<p>"), XHTML)
    assert rules(XML.format("<p/>"), UTF8)


def test_nothing_is_fetched(check_all, tmp_path):
    secret = tmp_path / "secret.xml"
    secret.write_text("<secret/>")
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/"
        doctype = (
            f'<!DOCTYPE html SYSTEM "{url}" [<!ENTITY a SYSTEM "{url}">'
            f'<!ENTITY b SYSTEM "{secret.as_uri()}"><!ENTITY % c SYSTEM "{url}">%c;]>'
        )
        links = f"<link rel=stylesheet href={url}><style>@import url({url});</style>"
        [xml] = check_all([(doctype + XML.format("&a;&b;")).encode()], XHTML)
        assert isinstance(xml, Judgement)
        assert not any("secret" in finding.rule for finding in xml.findings)
        assert check_all([(HEAD + links).encode()]) == [Judgement()]
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_size_and_many_messages_are_no_trap(rules):
    page = HEAD + "<br/>" * 2000 + ("<p>" + "word " * 2000) * 1000
    assert len(page) > 10_000_000
    assert rules(page) == {}
    assert rules(HEAD + "</i>" * 2000 + "<img src=a>") == {
        "stray-end-tag-i": 2000,
        "img-missing-alt": 1,
    }


def test_a_long_value_does_not_hide_its_rule(check_all):
    [result] = check_all([f"{HEAD}<p {'x' * 5000}=1><a href='{'a b' * 5000}'>a</a>".encode()])
    assert {finding.rule for finding in result.findings} == {
        "attribute-other-not-allowed-on-p",
        "bad-value-href-on-a",
    }
    assert all(len(f.message) < 800 and len(f.extract) <= 200 for f in result.findings)


def test_a_page_leaves_nothing_for_the_next(rules):
    spoilers = [
        "<h1>a</h1><p id=a><main></main><img alt=a src=a srcset='a 1w' sizes=1px>",
        "<main><template><table><tr><td><a href=a><select><option>",
        "<main id=a><table><p>stops the parser",
    ]
    for n, spoiler in enumerate(spoilers):
        rules(HEAD + spoiler)
        assert rules(f"{HEAD}<main id=a><h1>{n}</h1><img alt=a src=a srcset='a 2x'></main>") == {}
        assert rules(f"{HEAD}<p aria-describedby=a>{n}") == {"aria-describedby-target-missing": 1}


def test_a_fault_in_nu_is_no_verdict(check_all, rules):
    too_deep = "<!DOCTYPE html [<!ELEMENT a " + "(" * 1_000_000
    [result] = check_all([too_deep.encode()], XHTML)
    assert "StackOverflowError" in result.detail
    assert result.kind is Skip.CHECKER
    assert rules(HEAD + "<p>after") == {}


def test_errors_equal_those_of_the_command_line(check_all, shared_data):
    files = sorted((shared_data / "nu-validator").resolve().rglob("*.html"))
    random.Random(1).shuffle(files)
    command = [find_java(), "-XX:TieredStopAtLevel=1", "-jar", bundled_jar(), "--format", "json"]
    output = subprocess.run([*command, *files], capture_output=True).stderr
    expected = {file: Counter() for file in files}
    for message in json.loads(output[output.index(b"{") :])["messages"]:
        if message["type"] != "info" and not message["message"].startswith("CSS:"):
            file = Path(url2pathname(message["url"].removeprefix("file:"))).resolve()
            expected[file][rule_id(message["message"])] += 1
    results = check_all([file.read_bytes() for file in files])
    found = [{finding.rule: finding.count for finding in each.findings} for each in results]
    assert dict(zip(files, found, strict=True)) == expected
    assert 100 < sum(map(bool, found)) < len(files) - 100
