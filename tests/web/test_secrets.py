import html
import json
from urllib.parse import quote, quote_plus

import pytest
from guarded import page
from hypothesis import given
from hypothesis import strategies as st

from auditor.pages import Document
from auditor.web.access.actions import is_harmful
from auditor.web.access.bounds import warn_of_spread
from auditor.web.access.login_pages import is_login_page
from auditor.web.access.secrets import HIDDEN, Secrets
from auditor.web.markup import Markup

SITE = "https://example.org"
FORM = '<form><input name="user"><input type="password"></form>'
passwords = st.text("ABCXYZ019+/=&<>'\" é", min_size=8, max_size=40).map(lambda text: f"7{text}Q")


def knowing(secret):
    secrets = Secrets()
    secrets.add(secret)
    return secrets


@given(passwords, st.sampled_from([str, quote, quote_plus, html.escape, json.dumps]))
def test_a_secret_is_hidden_however_it_is_spelt(secret, spell):
    hidden = knowing(secret).hide(f"before {spell(secret)} after")
    assert hidden.replace('"', "") == f"before {HIDDEN} after"


@given(passwords, st.integers(4, 40))
def test_so_is_what_an_extract_keeps_of_it(secret, kept):
    assert knowing(secret).hide(f"a: {secret[:kept]}") == f"a: {HIDDEN}"
    assert knowing(secret).hide(f"{secret[-kept:]}: b") == f"{HIDDEN}: b"


def test_an_address_loses_its_secret_and_nothing_else():
    assert knowing("s3cr3t-t0ken").clean_url(f"{SITE}/?a=1&t=s3cr3t-t0ken") == f"{SITE}/?a=1"
    assert knowing("news").clean_url(f"{SITE}/news?tag=news") == f"{SITE}/news?tag=news"
    secrets = Secrets()
    secrets.add_named("last_seen", "budget-2024-in-brief")
    assert secrets.clean_url(f"{SITE}/budget-2024-in-brief") == f"{SITE}/budget-2024-in-brief"


@pytest.mark.parametrize(
    "path",
    [
        "/logout",
        "/accounts/logout/",
        "/wp-login.php?action=logout&_wpnonce=1",
        "/users/sign_out",
        "/LogOff.aspx",
        "/index.php?title=Special:UserLogout",
        "/abmelden",
        "/d%C3%A9connexion",
        "/cerrar-sesion",
        "/uitloggen",
        "/logg-ut",
        "/wyloguj",
        "/%D0%B2%D1%8B%D1%85%D0%BE%D0%B4",
        "/?logintype=logout",
        "/#/logout",
        "/node/7/delete",
        "/post.php?post=7&action=trash",
        "/eintrag/7/loeschen",
        "/deleteUser?id=1",
        "/?do=logout",
    ],
)
def test_addresses_that_log_out_or_delete(path):
    assert is_harmful(SITE + path)


@pytest.mark.parametrize(
    "path",
    [
        "/blog/how-to-delete-your-account",
        "/catalog-outlet",
        "/design-office",
        "/search?q=delete",
        "/deleted",
        "/costa-del-sol",
        "/dialog-outcomes",
        "/img/logout.svg",
        "/login?next=/logout",
        "/removals",
    ],
)
def test_addresses_of_ordinary_pages(path):
    assert not is_harmful(SITE + path)


@pytest.mark.parametrize(
    ("markup", "expected"),
    [
        (page(FORM), True),
        (page("<button>With your account</button>", title="Anmelden"), True),
        (page("Use the form.", title="How to log in"), False),
        (page("News").replace("<main>", f"<aside>{FORM}</aside><main>"), False),
        (page(FORM + '<a href="/logout">Log out</a>', title="Confirm your password"), False),
        (page('<form><input type="password"><input type="password"></form>'), False),
    ],
)
def test_a_login_page_is_told_from_one_with_a_password_field(markup, expected):
    assert is_login_page(Markup(Document(SITE + "/a", markup.encode()))) is expected


@pytest.mark.parametrize(
    ("header", "hosts", "warns"),
    [
        ("authorization", ["a.example.org", "b.example.org"], False),
        ("authorization", ["one.ac.uk", "two.ac.uk"], True),
        ("x-api-key", ["127.0.0.1:81", "127.0.0.1:82"], True),
        ("accept-language", ["example.org", "example.net"], False),
    ],
)
def test_a_credential_for_unrelated_hosts_is_warned_of(header, hosts, warns):
    said = []
    warn_of_spread({header: "the-value"}, hosts, said.append)
    assert len(said) == warns and "the-value" not in str(said)
