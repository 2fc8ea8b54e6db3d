"""`--axe-script` runs another build of axe-core, and a run is known by it."""

import asyncio
import re

import pytest
from wcag_support import FAINT, Assets, needs_browser, page

from auditor.checks.factory import make_checker
from auditor.errors import CheckerError
from auditor.settings import CheckSettings

engine = pytest.importorskip("auditor.checks.axe.engine")
USUAL = engine.load_engine()


def checker_of(path):
    return make_checker(CheckSettings("wcag", axe_script=path, workers=1, timeout=60))


@needs_browser
def test_the_given_build_judges_and_is_named(tmp_path):
    source = re.sub(r"axe v[\d.]+", "axe v4.99.0", USUAL.source, count=1)
    (path := tmp_path / "axe.js").write_text(
        source.replace("Elements must meet", "Do meet"), "utf-8"
    )
    checker = checker_of(path)
    with asyncio.Runner() as runner:
        try:
            (finding,) = runner.run(checker.check(page(FAINT), Assets())).findings
        finally:
            runner.run(checker.close())
    assert finding.message.startswith("Do meet")
    assert re.match(r"axe-core 4\.99\.0\+[0-9a-f]{8}, WCAG", checker.version)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_copy_of_the_usual_build_is_that_build(tmp_path, encoding):
    (path := tmp_path / "axe.js").write_text(USUAL.source, encoding, newline="\r\n")
    assert engine.load_engine(path) == USUAL


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot be read"),
        (b"", "is not axe-core"),
        (b"\x1f\x8b\x08\xff", "is not axe-core"),
        (b"/*! axe v3.5.5 */", "is axe-core 3.5.5, and the oldest"),
    ],
)
def test_any_other_file_is_refused_with_the_cause(tmp_path, content, cause):
    path = tmp_path / "axe.js"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(CheckerError, match=cause):
        checker_of(path)


def test_the_shortcuts_fit_the_usual_build():
    assert "return e=memoize(" in USUAL.script() and "return this.$Se}" in USUAL.script()
