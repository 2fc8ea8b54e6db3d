import inspect
import json

import pytest
import typer
from helpers import printed

import auditor
from auditor import InputError
from auditor.cli import app
from auditor.inputs.config import configurable, read_config
from auditor.inputs.site_config import site_options

LISTED = ["https://intranet.example.org/", "https://example.org/school/"]
INTRANET = '[site."https://intranet.example.org/"]\n'


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "audit.toml").write_text(text, encoding=encoding)
        return tmp_path / "audit.toml"

    return write


def keywords(*arguments, **given):
    """What `audit` would be called with."""

    def audit(**options):
        return options

    audit.__signature__ = inspect.signature(auditor.audit)
    return configurable(audit)(*arguments, **given)


def sites(path, **given):
    return site_options({"headers": {}} | keywords(config=path, **given), LISTED, print)["per_site"]


def test_values_are_read_as_on_the_command_line(file, tmp_path, monkeypatch):
    monkeypatch.setenv("WHO", "the web team")
    path = file(
        'budget = "50k"\nmax-time = "2h"\nconfidence = 90\nseed = 7\nviewport = [800, 600]\n'
        'exclude = "/old/"\nfresh = true\nuser_agent = "${WHO}, $${SELF}"\nstore = "runs/a.db"\n',
        encoding="utf-16",
    )
    options = keywords(config=path, seed=8)
    del options["config"]
    assert options == {
        "budget": 50_000,
        "max_time": 7200,
        "confidence": 0.9,
        "viewport": (800, 600),
        "exclude": ["/old/"],
        "fresh": True,
        "user_agent": "the web team, ${SELF}",
        "store": str(tmp_path / "runs" / "a.db"),
        "seed": 8,
    }


def test_every_flag_of_every_command_is_a_key(file):
    commands = typer.main.get_command(app).commands
    del commands["demo"]
    names = [option.name for command in commands.values() for option in command.params]
    for name, command in commands.items():
        for option in (one for one in command.params if one.name != "config"):
            key = max(option.opts, key=len).lstrip("-")
            config = read_config(file(f"[{name}]\n{key} = 1"), name, names, {})
            assert list(config.options) == [option.name]


def test_the_command_line_wins_and_a_file_is_read_only_when_named(file, tmp_path):
    path = file('budget = 600\nseed = 1\nformat = "json"\n[simulate]\nseed = 2\n[watch]\nrate = 1')

    def run(*arguments):
        return json.loads(printed("simulate", *arguments, cwd=tmp_path))["run"]

    configured = run("--config", path, "--budget", "700")
    assert (configured["budget"], configured["seed"]) == (700, 2)
    assert run("--budget", "700", "--format", "json", "--seed", "5")["seed"] == 5
    assert auditor.simulate(config=path).run.budget == 600


def test_a_site_has_its_own_settings_however_its_address_is_spelt(file, monkeypatch):
    monkeypatch.setenv("TOKEN", "S3CRET\n")
    path = file(
        '[site."Intranet.example.org"]\nheader = ["Authorization: Bearer ${TOKEN}"]\ndelay = 5\n'
        '[site."https://www.example.org/school".login]\nurl = "/in"\nfill = { "#p" = "${TOKEN}" }\n'
    )
    intranet, school = (sites(path, delay=0.1)[address] for address in LISTED)
    assert (intranet.headers, intranet.delay) == ({"authorization": "Bearer S3CRET"}, 5)
    assert (school.login.url, school.login.fill) == ("https://www.example.org/in", {"#p": "S3CRET"})
    assert "S3CRET" not in repr(sites(path))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("budgte = 5", "unknown key .budgte.: did you mean budget?"),
        ('budget = "many"', "--budget takes a number"),
        ("fresh = 7", "true or false"),
        ('header = "Authorization: ${AUDIT_UNSET}"', "variable AUDIT_UNSET, which is not set"),
        ("\nheader = Authorization: S3CRET", "line 2, is not TOML"),
        ("header = “Authorization: S3CRET”", "curly quotes"),
        ("```toml\nbudget\xa0= 5\n```", "line 2, is not TOML .it has a no-break space"),
        (INTRANET + 'header = "Bearer S3CRET"', "Name: value"),
        (INTRANET + 'headr = "A: S3CRET"', "did you mean header?"),
        (INTRANET + "budget = 5", "holds for all sites"),
        (INTRANET + 'login = { url = "/in" }', "needs fill"),
        ('[site."https://intranet.exmaple.org/"]', "did you mean https://intranet.example.org/?"),
        ('[site."https://me:S3CRET@intranet.example.org/"]', "names no site"),
        ("[site.intranet.example.org]", "needs quotes"),
    ],
)
def test_an_error_names_its_cause_and_no_secret(file, text, complaint):
    with pytest.raises(InputError, match=complaint) as raised:
        sites(file(text))
    assert "S3CRET" not in str(raised.value) and "audit.toml" in str(raised.value)
