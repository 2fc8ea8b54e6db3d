"""What goes over the wire: answers that browsers forgive, TLS, and proxies. All on loopback."""

import asyncio
import socket
import ssl
from datetime import UTC, datetime, timedelta

import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from helpers import PAGE
from hypothesis import given
from hypothesis import strategies as st

import auditor
from auditor.pages import Skip, Skipped
from auditor.settings import FetchSettings
from auditor.web.client import RobotsCache, SiteClient
from auditor.web.deadline import Deadline
from auditor.web.fetch import FetchContext, Fetcher
from auditor.web.network import Network
from auditor.web.transport import tls
from auditor.web.transport.head import BadAnswer
from auditor.web.transport.messages import CutOff, Reader
from auditor.web.transport.proxies import is_exempt
from sitesim.proxy import Proxy
from sitesim.server import Web
from sitesim.site import Routes
from sitesim.wire import Response

HOME = Routes("home", {"/": PAGE.decode()})
OK = b"HTTP/1.1 200 OK\r\n"
HTML = b"Content-Type: text/html\r\n"
CHUNKED = b"Transfer-Encoding: chunked\r\n\r\n%x ; a=b\r\n%b\r\n0\r\n" % (len(PAGE), PAGE)


@pytest.fixture(autouse=True)
def public(monkeypatch, tmp_path):
    """One public authority, in place of some hundreds that are slow to load, and no proxy."""
    for name in (
        "http_proxy",
        "https_proxy",
        "all_proxy",
        "no_proxy",
        "ssl_cert_file",
        "ssl_cert_dir",
    ):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    public = trustme.CA()
    public.cert_pem.write_to_path(tmp_path / "public.pem")
    monkeypatch.setattr("certifi.where", lambda: str(tmp_path / "public.pem"))
    monkeypatch.setattr(tls, "_system_bundles", lambda: [tmp_path / "system.pem"])
    return public


async def loopback(name):
    return ["127.0.0.1"]


def pages(*urls):
    async def fetch():
        fetcher = Fetcher(FetchSettings(0, 20), Network(loopback))
        try:
            return [await SiteClient(fetcher, RobotsCache(), url).page(url) for url in urls]
        finally:
            await fetcher.close()

    return [page if isinstance(page, Skipped) else page.title for page in asyncio.run(fetch())]


def answered(raw):
    with Web([Routes("raw", {"/": Response(raw=raw), "/%C3%A9": PAGE.decode()})]) as web:
        return pages(*web.urls)[0]


def named(url):
    """This machine's own addresses never go through a proxy."""
    return url.replace("127.0.0.1", "www.site.test")


def server_tls(certificate, ciphers=None):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate.configure_cert(context)
    if ciphers:
        context.maximum_version = ssl.TLSVersion.TLSv1_2
        context.set_ciphers(ciphers)
    return context


@pytest.mark.parametrize(
    "raw",
    [
        OK + b"Content-Type: text/plain\r\n" + HTML + b"Content-Type: */*\r\n\r\n" + PAGE,
        OK + b"Content-Type: text/html, text/html\r\n\r\n" + PAGE,
        OK + b"Content-Type : text/html\r\nno colon\r\n: 1\r\nA b: \x7f\xff\r\n\r\n" + PAGE,
        OK + b"Content-Type:\r\n text/html\r\nContent-Length: lots\r\n\r\n" + PAGE,
        OK + HTML + b"Content-Length: %d\r\n" % len(PAGE) * 2 + b"\r\n" + PAGE + b"more",
        OK + HTML + b"Content-Length: 3\r\nTransfer-Encoding: chunked\r\n" + CHUNKED,
        OK + HTML + b"Content-Encoding: UTF-8\r\nX: " + b"x" * 100_000 + b"\r\n\r\n" + PAGE,
        b"\r\nhttp/1.0  200\nContent-Type: text/html\n\n" + PAGE,
        b"HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n" + OK + HTML + b"\r\n" + PAGE,
        "HTTP/1.1 302\r\nLocation: /é\r\nLocation: /é\r\n\r\n".encode(),
        OK + b"Content-Type: text/plain\r\nRefresh: 1;URL='/%C3%A9'\r\n\r\nMoved",
        OK + HTML + b"Refresh: 300; url=/later\r\n\r\n" + PAGE,
        OK + HTML + b"Refresh: 0; url=/\r\n\r\n" + PAGE,
    ],
    ids=range(13),
)
def test_an_answer_that_browsers_forgive_is_read(raw):
    assert answered(raw) == "A page"


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (b"HTTP/1.1 302\r\nLocation: /a\r\nLocation: /b\r\n\r\n", "Location headers that disagree"),
        (OK + b"Content-Length: 1\r\nContent-Length: 2\r\n\r\nab", "Length headers that disagree"),
        (OK + HTML + b"Content-Length: 999\r\n\r\n" + PAGE, "before the answer was whole"),
        (OK + HTML + CHUNKED[:-3], "before the answer was whole"),
        (OK + HTML + b"Content-Type: text/plain\r\n\r\n" + PAGE, "it is text/plain"),
        (b"SSH-2.0-OpenSSH\r\n", "not HTTP"),
    ],
    ids=range(6),
)
def test_an_answer_that_is_no_whole_page_to_a_browser_is_not_judged(raw, cause):
    assert cause in answered(raw).detail


class Pieces:
    def __init__(self, data, size):
        self.pieces = (data[start : start + size] for start in range(0, len(data), size))

    async def receive(self):
        return next(self.pieces, b"")


def read(raw, size):
    async def whole():
        reader = Reader(Pieces(raw, size))
        head = await reader.head()
        return head, b"".join([piece async for piece in reader.body(head, "GET")])

    try:
        return asyncio.run(whole())
    except (BadAnswer, CutOff) as error:
        return type(error)


@given(st.lists(st.sampled_from([OK, HTML, CHUNKED, b"\r\n", b"\n", b" ", b"Content-Length:2"])))
def test_an_answer_reads_the_same_however_it_is_cut(pieces):
    raw = OK + b"".join(pieces)
    assert read(raw, 1) == read(raw, 7) == read(raw, 10**6)


def test_a_repeated_type_keeps_its_charset():
    """The Fetch standard, "extract a MIME type"."""
    head, _ = read(OK + b"Content-Type: text/html;charset=gbk\r\n" + HTML + b"\r\n", 99)
    assert head.headers == [(b"content-type", b"text/html;charset=gbk")]


def test_requests_share_a_connection_and_say_who_asks_and_in_what_language(monkeypatch):
    opened, real = [], socket.socket.connect
    monkeypatch.setattr(socket.socket, "connect", lambda s, to: opened.append(to) or real(s, to))
    with Web([HOME]) as web:
        assert pages(*web.urls * 3) == ["A page"] * 3
    assert len(set(opened)) == 1 and len(opened) <= 2  # asyncio may call it twice
    assert all(entry.headers["accept-language"].startswith("en") for entry in web.log)
    assert all(entry.headers["user-agent"].startswith("lakg-audit/") for entry in web.log)


@pytest.mark.parametrize("cipher", ["AES128-SHA", "AES256-GCM-SHA384", "ECDHE-RSA-AES128-SHA"])
def test_old_ciphers_that_browsers_take(public, cipher):
    certificate = public.issue_cert("127.0.0.1", key_type=trustme.KeyType.RSA)
    with Web([HOME], tls=server_tls(certificate, cipher)) as web:
        assert pages(*web.urls) == ["A page"]


def test_every_failure_of_tls_says_so(public):
    long_ago = datetime.now(UTC) - timedelta(days=9)
    contexts = {
        "mismatch": server_tls(public.issue_cert("other.test")),
        "expired": server_tls(public.issue_cert("127.0.0.1", not_after=long_ago)),
        "not trusted": server_tls(trustme.CA().issue_cert("127.0.0.1")),
        "TLS failed": server_tls(public.issue_cert("127.0.0.1"), "ECDHE-ECDSA-AES128-CCM"),
    }
    for cause, context in contexts.items():
        with Web([HOME], tls=context) as web:
            (failure,) = pages(*web.urls)
        assert "TLS" in failure.detail and cause in failure.detail


def test_the_users_authority_joins_the_systems_and_the_public_ones(public, tmp_path, monkeypatch):
    system, own = trustme.CA(), trustme.CA()
    system.cert_pem.write_to_path(tmp_path / "system.pem")
    (tmp_path / "own.pem").write_text(own.cert_pem.bytes().decode(), "utf-16")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
    for authority in public, system, own:
        with Web([HOME], tls=server_tls(authority.issue_cert("127.0.0.1"))) as web:
            assert pages(*web.urls) == ["A page"]
    (tmp_path / "own.pem").write_text("junk")
    refused = pytest.raises(auditor.InputError, match=r"SSL_CERT_FILE.*no certificate")
    with Web([HOME], tls=server_tls(own.issue_cert("127.0.0.1"))) as web, refused:
        pages(*web.urls)


def lone_leaf(issuer, published_at):
    """A server that sends only its own certificate, which says where its issuer's is."""
    issued = issuer.issue_cert("127.0.0.1")
    old = x509.load_pem_x509_certificate(issued.cert_chain_pems[0].bytes())
    place = x509.AccessDescription(
        x509.AuthorityInformationAccessOID.CA_ISSUERS, x509.UniformResourceIdentifier(published_at)
    )
    dates = old.not_valid_before_utc, old.not_valid_after_utc
    new = x509.CertificateBuilder(
        old.issuer, old.subject, old.public_key(), 1, *dates, [*old.extensions]
    )
    new = new.add_extension(x509.AuthorityInformationAccess([place]), critical=False)
    key = serialization.load_pem_private_key(issuer.private_key_pem.bytes(), None)
    pem = new.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)
    return server_tls(trustme.LeafCert(issued.private_key_pem.bytes(), pem, []))


def publishing(authority):
    der = ssl.PEM_cert_to_DER_cert(authority.cert_pem.bytes().decode())
    return Web([Routes("authority", {"/ca.der": Response(der, 200, "application/pkix-cert")})])


def test_a_missing_intermediate_certificate_is_fetched_once_or_named(public):
    issuer = public.create_child_ca()
    with publishing(issuer) as home:
        with Web([HOME], tls=lone_leaf(issuer, home.urls[0] + "ca.der")) as web:
            assert pages(*web.urls * 2) == ["A page"] * 2
        assert len(home.log) == 1
        with Web([HOME], tls=lone_leaf(issuer, home.urls[0] + "gone.der")) as web:
            assert "omits its intermediate certificate" in pages(*web.urls)[0].detail


@pytest.mark.parametrize("is_root", [True, False])
def test_a_fetched_certificate_is_never_trusted_for_itself(is_root):
    issuer = trustme.CA() if is_root else trustme.CA().create_child_ca()
    with (
        publishing(issuer) as home,
        Web([HOME], tls=lone_leaf(issuer, home.urls[0] + "ca.der")) as web,
    ):
        assert pages(*web.urls)[0].kind is Skip.CERTIFICATE
    assert home.log and not web.log


def test_a_public_sites_certificate_cannot_lead_to_a_private_address(public, monkeypatch):
    """The site's own address is made to count as public, and only that once."""
    answers = iter([True])
    monkeypatch.setattr("auditor.web.fetch.is_public", lambda address: next(answers, False))

    async def fetch(url):
        return await Fetcher(FetchSettings(0, 20)).request(url, FetchContext(Deadline(20)), {})

    issuer = public.create_child_ca()
    with (
        publishing(issuer) as home,
        Web([HOME], tls=lone_leaf(issuer, home.urls[0] + "ca.der")) as web,
    ):
        assert isinstance(asyncio.run(fetch(web.urls[0])), Skipped)
    assert not home.log


@pytest.mark.parametrize("secure", [False, True])
def test_a_proxy_carries_requests_and_its_own_faults_stop_the_audit(public, monkeypatch, secure):
    context = server_tls(public.issue_cert("www.site.test")) if secure else None
    proxy = Proxy(login="me:s3cret@")
    with Web([HOME], tls=context, proxy=proxy) as web, socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        url, address = named(web.urls[0]), proxy.url.removeprefix("http://")
        monkeypatch.setenv("all_proxy", f"me:s3cret%40@{address}")
        assert pages(url) == ["A page"] and proxy.asked
        assert secure is ("proxy-authorization" not in web.log[0].headers)
        for login, at, cause in (
            ("", address, "wants a login"),
            ("me:s3cret@", address, "refuses the user name or password"),
            ("me:s3cret@", f"127.0.0.1:{dead.getsockname()[1]}", "takes no connection"),
            ("", address, "does not answer"),
        ):
            proxy.hangs_up = cause == "does not answer"
            monkeypatch.setenv("all_proxy", f"http://{login}{at}")
            with pytest.raises(auditor.AuditError, match=f"The proxy http://{at} {cause}"):
                pages(url)
        monkeypatch.setenv("no_proxy", "*.site.test")
        assert pages(url) == ["A page"]


def test_a_run_that_a_proxy_stopped_blames_no_site_and_carries_on(monkeypatch, tmp_path):
    monkeypatch.setattr(Network, "_ask_system", staticmethod(loopback))
    proxy, options = Proxy(hangs_up=True), {"delay": 0, "store": tmp_path / "a.db"}
    with Web([HOME] * 2, proxy=proxy) as web:
        monkeypatch.setenv("http_proxy", proxy.url)
        with pytest.raises(auditor.AuditError, match="The proxy"):
            auditor.audit(list(map(named, web.urls)), **options)
        proxy.hangs_up = False
        result = auditor.audit(list(map(named, web.urls)), **options)
    assert (result.run.id, [site.status for site in result.sites]) == (1, ["census"] * 2)


@pytest.mark.parametrize(("files", "connections"), [(5000, 210), (1000, 420)])
def test_hundreds_of_hosts_keep_their_connections_if_files_allow(monkeypatch, files, connections):
    resource = pytest.importorskip("resource")
    sockets, real = [], socket.socket.connect
    monkeypatch.setattr(socket.socket, "connect", lambda s, to: sockets.append(s) or real(s, to))
    with Web([HOME] * 210) as web:
        monkeypatch.setattr(resource, "getrlimit", lambda _: (files, files))
        assert set(pages(*web.urls, *web.urls)) == {"A page"}
    assert len(set(sockets)) == connections


def test_handshakes_that_fail_in_a_tunnel_use_nothing_up(public, monkeypatch):
    monkeypatch.setattr("auditor.web.fetch.connection_limit", lambda: 2)
    sockets, real = [], socket.socket.connect
    monkeypatch.setattr(socket.socket, "connect", lambda s, to: sockets.append(s) or real(s, to))
    proxy = Proxy()
    with Web([HOME], tls=server_tls(public.issue_cert("www.site.test")), proxy=proxy) as web:
        monkeypatch.setenv("https_proxy", proxy.url)
        good = named(web.urls[0])
        *failures, page, nowhere = pages(*[good.replace("www", "ww")] * 9, good, "https://a.test/")
    assert ({failure.kind for failure in failures}, page) == ({Skip.CERTIFICATE}, "A page")
    assert "did not reach it (HTTP 502)" in nowhere.detail
    assert {each.fileno() for each in sockets} == {-1}


@pytest.mark.parametrize(
    ("no_proxy", "exempt", "proxied"),
    [
        ("10.0.0.0/8, fd00::/8", "10.1.2.3 fd00::1", "11.0.0.1 a.example"),
        ("*.example.org", "a.example.org a.b.example.org", "badexample.org"),
        (".example.org;b.example", "example.org a.example.org. b.example", "ab.example"),
        ("a.example:443 b.example:8443 192.168.*", "a.example 192.168.0.1", "b.example"),
        ("*", "a.example ::2", ""),
    ],
)
def test_no_proxy(no_proxy, exempt, proxied):
    hosts = f"{exempt} {proxied}".split()
    assert [host for host in hosts if is_exempt(host, 443, no_proxy)] == exempt.split()
