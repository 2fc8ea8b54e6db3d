"""What the WCAG checker makes of a page, in a real browser."""

import asyncio
import select
import socket
from base64 import b64decode

import pytest
from wcag_support import FAINT, NO_ALT, SITE, Assets, failed, html, needs_browser, page

from auditor.checks.factory import make_checker
from auditor.pages import Document, Skip, Skipped
from auditor.settings import CheckSettings

pytestmark = needs_browser
SHEET = '<link rel="stylesheet" href="/a.css">'


@pytest.fixture(scope="module")
def judge():
    """One tab judges every page here, so whatever a page left behind would show."""
    with asyncio.Runner() as runner:
        checker = make_checker(CheckSettings("wcag", workers=1, timeout=60))
        yield lambda document, load=None: runner.run(checker.check(document, load or Assets()))
        runner.run(checker.close())


def add(markup):
    return f"document.querySelector('main').insertAdjacentHTML('beforeend', `{markup}`)"


def test_a_finding_says_what_and_where(judge):
    (finding,) = judge(page('<img id="first" src="data:,">' + NO_ALT)).findings
    assert (finding.rule, finding.count, finding.review) == ("image-alt", 2, False)
    assert (finding.impact, finding.criteria) == ("critical", ("1.1.1",))
    assert (finding.place, finding.extract) == ("#first", '<img id="first" src="data:,">')
    assert finding.help == "https://dequeuniversity.com/rules/axe/4.12/image-alt"


def test_what_needs_review_fails_nothing(judge):
    outcome = judge(page('<p style="background:linear-gradient(#fff,#000)">Text</p>' * 3))
    assert [(f.rule, f.review, f.count) for f in outcome.findings] == [("color-contrast", True, 3)]


def test_best_practice_and_experimental_rules_do_not_run(judge):
    body = '<h4>Skipped levels</h4><button aria-label="Other">Visible</button>'
    assert judge(page(body)).findings == ()


def test_waits_for_timers_requests_and_fades(judge):
    script = f"setTimeout(() => fetch('/d.json').then(() => {add(NO_ALT)}), 400)"
    fade = "<style>@keyframes in {from {opacity:.1}} h1 {animation: in 4s}</style>"
    load = Assets({"/d.json": "{}"}, delay=0.2)
    assert failed(judge(page(f"<script>{script}</script>", fade), load)) == {"image-alt"}


def test_a_script_that_removes_itself_is_waited_for(judge):
    script = f"document.currentScript.remove(); requestAnimationFrame(() => {add(NO_ALT)})"
    assert failed(judge(page(f"<script>{script}</script>"))) == {"image-alt"}


def test_the_same_bytes_are_judged_anew(judge):
    shell = page('<script src="/a.js"></script>')
    assert failed(judge(shell, Assets({"/a.js": add(FAINT)}))) == {"color-contrast"}
    assert failed(judge(shell, Assets({"/a.js": ""}))) == set()


@pytest.mark.parametrize(
    "policy", ["default-src 'none'; require-trusted-types-for 'script'", "sandbox"]
)
def test_a_strict_policy_binds_the_page_but_not_axe(judge, policy):
    body = f"{NO_ALT}<script>{add('<input>')}</script>"
    assert failed(judge(page(body, content_security_policy=policy))) == {"image-alt"}


def test_a_page_cannot_break_axe_or_hold_it_with_a_dialog(judge):
    script = """alert(1); confirm(2); prompt(3); onbeforeunload = () => "Stay?";
        Object.defineProperty(window, "axe", {value: 1}); Array.prototype.map = JSON = null"""
    assert failed(judge(page(f"{NO_ALT}<script>{script}</script>"))) == {"image-alt"}


def test_frames_and_shadow_trees_are_part_of_the_page(judge):
    inner = '<iframe title="c" src="http://third.test/c.html"></iframe><a href="/in">In</a>'
    load = Assets(
        {
            "/b.html": html(FAINT + inner),
            "/c.html": "<input>",  # no title or language: those rules are for the top alone
            "/d.html": html("<button></button>"),
            "/gone.html": Skipped(Skip.CONNECTION, "no answer"),
            "/denied.html": Document(
                "http://other.test/denied.html", b"<select></select>", {"x-frame-options": "deny"}
            ),
        }
    )
    body = f"""<iframe title="gone" src="http://other.test/gone.html"></iframe>
        <iframe title="denied" src="http://other.test/denied.html"></iframe>
        <iframe id="b" title="b" width="900" height="600" src="http://other.test/b.html"></iframe>
        <div><template shadowrootmode="open">{NO_ALT}<a href="shadow">Link</a></template></div>
        <iframe title="d" sandbox loading="lazy" style="margin-top:999em" src="/d.html"></iframe>"""
    outcome = judge(page(body), load)
    assert failed(outcome) == {"color-contrast", "label", "image-alt", "button-name"}
    assert {f.rule: f.place for f in outcome.findings}["label"] == "#b >>> iframe >>> input"
    assert set(outcome.links) == {f"{SITE}/shadow", "http://other.test/in"}


def test_objects_and_preloaded_data_are_loaded_but_icons_are_not(judge):
    head = '<link rel="icon" href="/i"><link rel="preload" as="fetch" href="/d.txt" crossorigin>'
    body = f"""<object data="/a.gif">Fallback</object>
        <script>fetch('/d.txt').then(() => {add("<input>")})</script>"""
    gif = b64decode("R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==")
    load = Assets({"/a.gif": Document(f"{SITE}/a.gif", gif, {"content-type": "image/gif"})})
    assert failed(judge(page(body, head), load)) == {"object-alt", "label"}
    assert sorted(load.asked) == [f"{SITE}/a.gif", f"{SITE}/d.txt"]


def test_the_header_gives_the_charset(judge):
    body = html('<img src="data:," title="" id="привет">').encode("koi8-r")
    outcome = judge(Document(f"{SITE}/", body, {"content-type": "text/html; charset=koi8-r"}))
    assert "привет" in outcome.findings[0].extract


def test_headers_of_the_transfer_are_not_applied_again(judge):
    document = page(
        NO_ALT,
        content_encoding="gzip",
        content_length="9",
        content_disposition="attachment",
        odd="a\r\nb",
    )
    assert failed(judge(document)) == {"image-alt"}


@pytest.mark.parametrize(
    ("leave", "target"),
    [
        ("<script>location.replace('/next')</script>", f"{SITE}/next"),
        ("<script>onload = () => location.reload()</script>", f"{SITE}/page"),
        ("<script>location = 'about:blank'</script>", None),
        ('<form action="/next"></form><script>document.forms[0].submit()</script>', None),
        ('<meta http-equiv="refresh" content="0; url=/next">', f"{SITE}/next"),
    ],
)
def test_a_page_that_leaves_is_judged_whole_and_nothing_else_is(judge, leave, target):
    load = Assets({"/next": html(FAINT)})
    outcome = judge(page(leave + NO_ALT), load)
    assert getattr(outcome, "url", None) == target
    assert failed(outcome.staying if target else outcome) == {"image-alt"}
    assert load.asked == []


def test_a_page_that_goes_back_is_never_mistaken_for_another(judge):
    outcome = judge(page(f"{NO_ALT}<script>history.back(); setTimeout(() => 0, 300)</script>"))
    assert isinstance(outcome, Skipped) or failed(outcome) == {"image-alt"}


def test_half_a_page_gets_no_verdict(judge):
    assert judge(page(f"<script>stop()</script>{NO_ALT}")).kind is Skip.CHECKER


def test_the_document_is_not_requested_as_its_own_asset(judge):
    load = Assets()
    assert not failed(judge(page('<img alt="" src="#x">'), load))
    assert load.asked == []


def test_a_redirected_sheet_resolves_from_where_it_is(judge):
    moved = Document(f"{SITE}/a.css", b"", {"location": "http://cdn.test/v2/a.css"}, 302)
    load = Assets(
        {
            "/a.css": moved,
            "/v2/a.css": "@import 'b.css';",
            "http://cdn.test/v2/b.css": "p {color:#bbb}",
        }
    )
    assert failed(judge(page("<p>Text</p>", SHEET), load)) == {"color-contrast"}
    assert load.asked == [f"{SITE}/a.css", "http://cdn.test/v2/a.css", "http://cdn.test/v2/b.css"]


@pytest.mark.parametrize(
    ("head", "answer"),
    [
        (SHEET, 503),
        ('<iframe src="/a.js"></iframe>', 500),
        (SHEET, Skipped(Skip.DISALLOWED, "robots.txt forbids it")),
        ('<link rel="stylesheet" href="http://cdn.test/a.css">', 429),
        ('<script src="/a.js"></script>', Skipped(Skip.TIMEOUT, "no answer")),
    ],
)
def test_no_verdict_without_what_visitors_get(judge, head, answer):
    outcome = judge(page(FAINT, head), Assets({"/a.css": answer, "/a.js": answer}))
    assert outcome.kind is Skip.ASSETS
    assert ".test/a." in outcome.detail


def test_other_missing_assets_are_dropped(judge):
    head = f"""{SHEET}<link rel="stylesheet" href="http://inside.test/b.css">
        <script src="http://ads.test/a.js"></script>"""
    load = Assets({"/b.css": Skipped(Skip.OFF_SITE, "private"), "/a.js": 500, "/a.png": 599})
    assert failed(judge(page(FAINT + '<img alt="" src="/a.png">', head), load)) == {
        "color-contrast"
    }
    assert len(set(load.asked)) == 4


def test_a_fault_in_the_loader_reaches_the_caller(judge):
    async def load(url):
        raise LookupError(url)

    with pytest.raises(LookupError):
        judge(page(head=SHEET), load)


def test_a_page_that_never_rests_still_ends(judge):
    script = "let n = 0; (function ask() { fetch('/d/' + n++).finally(ask) })()"
    load = Assets()
    assert failed(judge(page(f"{NO_ALT}<p>Open daily.<script>{script}</script>"), load)) == {
        "image-alt"
    }
    assert 1 < len(load.asked) <= 150


def test_a_foreign_frame_cannot_read_the_site(judge):
    read = f"fetch('{SITE}/secret.txt').then(() => {add(NO_ALT)}, () => {add('<input>')})"
    load = Assets({"/ad.html": html(f"<script>{read}</script>"), "/secret.txt": "secret"})
    body = '<iframe title="Ad" src="http://ads.test/ad.html"></iframe>'
    assert failed(judge(page(body), load)) == {"label"}


@pytest.mark.parametrize("framed", [False, True])
def test_no_page_sees_what_another_stored(judge, framed):
    script = f"""
        const seen = () => {add(NO_ALT)};
        if (document.cookie || localStorage.a || sessionStorage.a || window.name) seen();
        if (history.length > 2) seen();
        const save = () => localStorage.a = sessionStorage.a = name = document.cookie = "a=1";
        save(); onpagehide = save; history.pushState(1, "", "#1");
        const waiting = setTimeout(() => 0, 2000), opening = indexedDB.open("a");
        let fresh = false;
        opening.onupgradeneeded = () => fresh = true;
        opening.onsuccess = () => {{ fresh || seen(); clearTimeout(waiting) }};"""
    body = f"<script>{script}</script>"
    load = Assets({"/f.html": html(body)})
    if framed:
        body = '<iframe title="Frame" src="http://sub.site.test/f.html"></iframe>'
    assert [failed(judge(page(body), load)) for _ in range(2)] == [set(), set()]


def test_the_browser_reaches_no_socket(judge):
    with (
        socket.create_server(("127.0.0.1", 0)) as tcp,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        udp.bind(("127.0.0.1", 0))
        host, datagrams = f"127.0.0.1:{tcp.getsockname()[1]}", f"127.0.0.1:{udp.getsockname()[1]}"
        body = f"""
            <link rel="preconnect" href="http://{host}"><link rel="prefetch" href="/prefetch">
            <script type="speculationrules">{{"prefetch": [{{"urls": ["/guess"]}}],
                "prerender": [{{"urls": ["/render"]}}]}}</script>
            <video muted autoplay src="/film.mp4"></video><img alt="" src="/seen.png">
            <a download href="/download">Save</a>
            <script>
            for (const act of [
                () => new WebSocket("ws://{host}/socket"),
                () => new EventSource("/events"),
                () => new WebTransport("https://{datagrams}/"),
                () => new SharedWorker("/shared.js"),
                () => new Worker(URL.createObjectURL(new Blob(["new WebSocket('ws://{host}/')"]))),
                () => navigator.serviceWorker.register("/worker.js"),
                () => navigator.sendBeacon("/beacon"),
                () => fetch("/post", {{method: "POST", keepalive: true}}),
                () => open("/popup"),
                () => document.querySelector("a").click(),
                () => {{
                    const frame = document.body.appendChild(document.createElement("iframe"));
                    frame.title = "Fresh globals";
                    const peer = new frame.contentWindow.RTCPeerConnection(
                        {{iceServers: [{{urls: "stun:{datagrams}"}}]}});
                    peer.createDataChannel("a");
                    peer.setLocalDescription();
                }},
            ]) try {{ act() }} catch {{}}
            setTimeout(() => {add("<input>")}, 700);
            </script>"""
        load = Assets()
        assert "label" in failed(judge(page(body, url=f"http://{host}/"), load))
        assert load.asked == [f"http://{host}/seen.png"]
        assert select.select([tcp, udp], [], [], 0)[0] == []
