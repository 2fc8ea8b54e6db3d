"""Real requests to sites that need a secret. A plain POST stands in for the browser's login."""

import asyncio

import pytest
from guarded import guarded, page, redirect

from auditor.pages import AssetRequest, Cookie, Skip, Skipped
from auditor.settings import BrowserState, FetchSettings, Login, SiteSettings
from auditor.web.access.session import MAX_LOGINS, REJECTED, LoggedIn, Sessions
from auditor.web.assets import Assets
from auditor.web.client import RobotsCache
from auditor.web.fetch import Fetcher
from auditor.web.member import site_client

FORM = '<form method="post"><input name="user"><input type="password" name="password"></form>'
PROSE = f"<p>{'Some words about us. ' * 60}</p>"
LOST = {
    "redirect": redirect("/login?next=/"),
    "redirect to an odd address": redirect("/gate"),
    "redirect to a public page": redirect("/public"),
    "401": 401,
    "403": 403,
    "404": 404,
    "a form": page(FORM),
    "a form in a long page": page(PROSE + FORM),
    "single sign-on": page('<a href="/go">With your account</a>', title="Sign in"),
    "a wiki's notice": page('<a href="/go">Hier</a>', title="Anmeldung erforderlich"),
    "a notice": page('Your time is up. <a href="/login">Back</a>'),
    "the public version": page(PROSE),
}


class Members:
    """Each session opens `lasts` pages."""

    def __init__(self, lost=LOST["redirect"], lasts=1000, logout='<a href="/logout">Out</a>'):
        self.lost, self.lasts, self.logout = lost, lasts, logout
        self.logins, self.left = 0, lasts

    def __call__(self, request):
        if request.method == "POST":
            self.logins, self.left = self.logins + 1, self.lasts
            return "ok" if request.body == "right" else 401
        if not request.path.startswith("/m/"):
            shown = page(FORM) if request.path.startswith(("/login", "/gate")) else None
            return page(PROSE) if request.path == "/public" else shown
        if request.headers.get("cookie") != f"session=key-{self.logins}" or self.left <= 0:
            return self.lost
        self.left -= 1
        return 403 if request.path == "/m/staff" else page(f"Members only {self.logout}")

    async def log_in(self, login, load, secrets):
        body = login.fill["#password"].encode()
        answer = await load(AssetRequest(login.url, method="POST", body=body))
        if answer.status != 200:
            return Skipped(Skip.BLOCKED, REJECTED)
        return LoggedIn(session(self.logins), login.url.replace("login", "m/0"), True)


def session(number=0):
    return BrowserState((Cookie("session", f"key-{number}", "127.0.0.1", "/", False, True),))


def login(url, password="right"):
    return Login(url + "login", {"#password": password}, hosts=(url.split("/")[2],))


def visit(sites, requests, log_in=None, notify=print):
    """Each request is a site's address, and a page's or an AssetRequest."""

    async def run():
        own = {url: SiteSettings(address=url, **given) for url, given in sites.items()}
        fetcher = Fetcher(FetchSettings(delay=0, per_site=own))
        sessions, robots = Sessions(fetcher.settings, sites, log_in, notify), RobotsCache()
        clients = {url: site_client(fetcher, robots, sessions[url]) for url in sites}
        assets = Assets()
        try:
            return [
                await clients[site].page(what)
                if isinstance(what, str)
                else await assets.load(clients[site], site, what)
                for site, what in requests
            ]
        finally:
            await fetcher.close()

    return asyncio.run(run())


def pages(url, count):
    return [(url, f"{url}m/{n}") for n in range(1, count + 1)]


@pytest.mark.parametrize("how", LOST)
def test_a_lost_session_is_opened_again(how):
    members = Members(LOST[how], lasts=4)
    with guarded(members) as (url, _):
        shown = visit({url: {"login": login(url)}}, pages(url, 6), members.log_in)
    assert all("Members only" in one.text for one in shown)
    assert members.logins == 2


@pytest.mark.parametrize("how", [how for how in LOST if how != "the public version"])
def test_cookies_that_run_out_stop_the_site_though_it_has_no_logout_link(how):
    with guarded(Members(LOST[how], lasts=2, logout="")) as (url, log):
        shown = visit({url: {"cookies": session()}}, pages(url, 4))
    assert all("Members only" in one.text for one in shown[:2])
    assert all("save them anew" in one.detail for one in shown[2:])
    assert "/m/4" not in [request.path for request in log]


def test_a_page_that_is_forbidden_to_this_user_is_no_lost_session():
    members = Members(403)
    with guarded(members) as (url, _):
        asked = [(url, url + "m/staff"), (url, url + "m/1")]
        staff, other = visit({url: {"login": login(url)}}, asked, members.log_in)
    assert (staff.detail, members.logins) == ("HTTP 403", 1)
    assert "Members only" in other.text


@pytest.mark.parametrize(
    "how", ["redirect", "a form", "a form in a long page", "single sign-on", "a wiki's notice"]
)
def test_stale_cookies_give_no_page_and_a_warning(how):
    said = []
    with guarded(Members(LOST[how])) as (url, _):
        shown = visit({url: {"cookies": session(7)}}, pages(url, 2), notify=said.append)
    assert [one.kind for one in shown] == [Skip.BLOCKED] * 2
    assert len(said) == 1 and "in spite of its cookies" in said[0]


def test_logins_are_capped():
    members = Members(lasts=3)
    with guarded(members) as (url, _):
        shown = visit({url: {"login": login(url)}}, pages(url, 40), members.log_in)
    assert members.logins == MAX_LOGINS
    assert "limit of logins" in shown[-1].detail


def test_a_rejected_password_is_sent_once_for_all_sites():
    members = Members()
    with guarded(members) as (url, _):
        sites = {url + folder: {"login": login(url, "wrong")} for folder in ("a/", "b/")}
        shown = visit(sites, [(site, site) for site in sites] * 2, members.log_in)
    assert members.logins == 1
    assert all(one.detail.startswith(REJECTED) for one in shown)


@pytest.mark.parametrize("secret", [{"headers": {"x-pass": "key-0"}}, {"cookies": session()}])
def test_a_secret_stays_with_its_site_on_every_hop_and_asset(secret):
    def answer(request):
        return redirect(request.path[7:]) if request.path.startswith("/a/?to=") else page()

    with guarded(answer) as (url, log), guarded(answer) as (other, other_log):
        own, neighbour = url + "a/", url + "b/"
        theirs = [neighbour + "page", other]
        in_browser = {"cookie": "session=key-0"} if "cookies" in secret else {}
        asked = [f"{own}?to={to}" for to in theirs]
        asked += (AssetRequest(to + "x.js", headers=in_browser) for to in [*theirs, own])
        requests = [(own, what) for what in asked] + [(neighbour, own + "theirs")]
        visit({own: secret, neighbour: {}}, requests)
    had = {request.path for request in log if "key-0" in str(request.headers)} - {"/robots.txt"}
    assert had == {*(f"/a/?to={to}" for to in theirs), "/a/x.js"}
    assert len(other_log) > 1 and "key-0" not in str(other_log)


def test_what_logs_out_is_not_requested_by_a_link_a_redirect_or_a_frame():
    home = page('<a href="/bye/">Se déconnecter</a> <a href="/x/7" data-method="delete">×</a>')
    answers = {"/": home, "/old": redirect("/account/sign-out")}
    with guarded(lambda request: answers.get(request.path)) as (url, log):
        asked = [url + path for path in ("", "bye", "x/7", "old", "item?action=delete&id=1")]
        asked.append(AssetRequest(url + "logout", kind="Document"))
        visit({url: {"headers": {"authorization": "Bearer abc"}}}, [(url, one) for one in asked])
    assert [request.path for request in log] == ["/robots.txt", "/", "/old"]


def test_a_link_with_a_token_against_forgery_is_no_page():
    url, said = "https://wiki.example.org/", []
    settings = FetchSettings(headers={"authorization": "Bearer s3cret-value"})
    site = Sessions(settings, [url], notify=said.append)[url]
    # As MediaWiki, WordPress, DokuWiki and Moodle write them.
    acting = "action=rollback&token=79e2%2B%5C", "action=spam&_wpnonce=1a", "sectok=9", "sesskey=x"
    assert [site.link(f"{url}?{query}") for query in acting] == [None] * 4
    assert len(said) == 1 and "carry a token" in said[0]
    for query in "page_token=2", "q=token", "id=start&sectok=":
        assert site.link(f"{url}?{query}") == f"{url}?{query}"
    assert site.link(f"{url}a?token=s3cret-value") == f"{url}a"
    assert Sessions(FetchSettings(), [url])[url].link(f"{url}?token=1") == f"{url}?token=1"
