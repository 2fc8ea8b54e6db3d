import json
import re

import pytest

from auditor import InputError
from auditor.inputs.cookies import read_cookies
from auditor.pages import Cookie

LINES = (
    "# Netscape HTTP Cookie File\n\n"
    "#HttpOnly_example.org\tFALSE\t/\tTRUE\t0\tsession\tS3CRET=\n"
    ".example.org\tTRUE\t/app\tFALSE\t4102444800\tempty\t\n"
    "example.org\tFALSE\t/\tFALSE\t1000\told\tgone\n"
)
COOKIES = (
    Cookie("session", "S3CRET=", "example.org", "/", True, True),
    Cookie("empty", "", ".example.org", "/app", False, False),
)


def read(folder, text, encoding="utf-8", notify=print):
    (folder / "saved").write_bytes(text.encode(encoding))
    return read_cookies(str(folder / "saved"), notify)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        LINES,
        LINES.replace("\n", "\r\n"),
        LINES.replace("\t", "    "),
        LINES.replace("4102444800", "4.10244E+09"),
        re.sub("[^\t\n]+", r'"\g<0>"', LINES),
        f"```\n{LINES}```\n",
    ],
    ids=["plain", "crlf", "spaces", "exponent", "quoted", "fenced"],
)
def test_cookies_txt_however_it_was_saved(tmp_path, text, encoding):
    said = []
    assert read(tmp_path, text, encoding, said.append).cookies == COOKIES
    assert len(said) == 1 and "expired" in said[0]


def test_a_field_keeps_its_place_though_it_is_empty_or_has_spaces(tmp_path):
    lines = 'a.org\tFALSE\t/\tFALSE\t0\t\tx\na.org\tFALSE\t/b c\tFALSE\t\td e\t"f g"'
    assert [(one.path, one.name, one.value) for one in read(tmp_path, lines).cookies] == [
        ("/", "", "x"),
        ("/b c", "d e", '"f g"'),
    ]


def test_storage_state_with_local_storage(tmp_path):
    session = {"name": "session", "value": "S3CRET=", "domain": "example.org", "path": "/"}
    cookies = [session | {"expires": -1, "secure": True, "httpOnly": True, "sameSite": "Lax"}]
    origins = [{"origin": "https://example.org", "localStorage": [{"name": "a", "value": "b"}]}]
    state = read(tmp_path, json.dumps({"cookies": cookies, "origins": origins}))
    assert (state.cookies, state.storage) == (COOKIES[:1], {"https://example.org": {"a": "b"}})
    assert "S3CRET" not in repr(state)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no cookies"),
        ("session=S3CRET", "line 1 is no cookie"),
        ("example.org\tFALSE\t/\tFALSE\t1000\tsession\tS3CRET", "expired"),
        ('{"cookies": [{"name": "S3CRET"', "is not JSON"),
        ('{"token": "S3CRET"}', "storage state"),
        ('[{"name": "a", "value": "S3CRET\\r\\nX: y", "domain": "example.org"}]', "control char"),
        ("\nexample.org\tFALSE\t/\tFALSE\tsoon\tsession\tS3CRET", "line 2 .* the expiry"),
    ],
)
def test_an_error_names_the_cause_and_no_value(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(tmp_path, text)
    assert "S3CRET" not in str(raised.value)
