"""Files that get no verdict, and careless ones that still do."""

import random
import re

import pikepdf
import pytest
from pdf_samples import PICTURE, long_report, retitled, sample, tag, xmp

from auditor.checks.interface import Judgement
from auditor.checks.pdf.judge import judge
from auditor.pages import Skip, Skipped

TAGS = (tag("H1"), tag("Figure", PICTURE, Alt="A dot"), tag("L", tag("LI", tag("LBody"))))
PLAIN = sample(*TAGS, change=xmp(attributes='xmp:ModifyDate="2020-01-01"'))
SOUND = {
    "plain": PLAIN,
    "linearized": sample(*TAGS, pages=3, linearize=True),
    "packed": sample(*TAGS, object_stream_mode=pikepdf.ObjectStreamMode.generate),
    "updated": retitled(sample(*TAGS, title=None), "Plan"),
}


def unreadable(reason):
    return Skipped(Skip.UNREADABLE, reason)


def with_wrong_offset(body):
    return re.sub(rb"startxref\s+\d+(?=\s+%%EOF\s*\Z)", b"startxref\n17", body)


def test_other_files_have_no_verdict():
    assert judge(b"") == unreadable("it is empty")
    assert judge(b"<!doctype html><title>Sign in</title>") == unreadable("it is not a PDF file")
    assert judge(b"%PDF-1.7\nnothing\n%%EOF") == unreadable("it is damaged")
    assert judge(sample(change=lambda pdf: pdf.pages.remove(p=1))) == unreadable("it is damaged")


def test_protected_files_have_no_verdict():
    body = sample(encryption=pikepdf.Encryption(owner="o", user="u"))
    assert judge(body) == unreadable("it needs a password")
    assert judge(body.replace(b"/Standard", b"/Own.Lock")) == unreadable("it needs a key to open")


@pytest.mark.parametrize(("key", "value"), [("NeedsRendering", True), ("Collection", {"/D": "a"})])
def test_a_cover_sheet_is_not_judged_for_the_content_behind_it(key, value):
    assert judge(sample(change=lambda pdf: setattr(pdf.Root, key, value))).kind is Skip.UNREADABLE


@pytest.mark.parametrize("kind", SOUND)
def test_a_file_cut_anywhere_has_no_verdict(kind):
    body = SOUND[kind]
    # Cut just before an update, it is the whole of the earlier file.
    first_end = body.index(b"%%EOF") + 5
    whole = (first_end, first_end + 1) if kind == "updated" else ()
    for size in range(5, len(body.rstrip())):
        if size not in whole:
            assert judge(body[:size]) == unreadable("it is cut off"), size


@pytest.mark.parametrize("kind", SOUND)
def test_junk_around_a_file_is_ignored(kind):
    body = SOUND[kind]
    assert judge(body) == Judgement()
    assert judge(b"\xef\xbb\xbf\r\nNotice: on line 3\n" + body) == Judgement()
    assert judge(body + b"\0" * 5000) == judge(body + b"<html>Thanks</html>" * 99) == Judgement()


def test_faults_that_every_reader_repairs_are_judged():
    for body in (PLAIN, SOUND["packed"]):
        assert judge(with_wrong_offset(body)) == Judgement()
    assert judge(PLAIN.replace(b"\n1 0 obj", b"\n% moved\n1 0 obj")) == Judgement()
    assert judge(re.sub(rb"/Length \d\d ", b"/Length 11 ", PLAIN)) == Judgement()


def test_a_file_that_lost_any_object_has_no_verdict():
    for lost in re.finditer(rb"\d+ 0 obj.*?endobj\n", PLAIN, re.DOTALL):
        assert judge(PLAIN.replace(lost[0], b"")) == unreadable("it is damaged"), lost[0]


def test_a_loss_is_not_taken_for_a_missing_title():
    titled = sample(title=None, change=xmp("<dc:title>Plan</dc:title>"))
    updated = SOUND["updated"]
    for body in (
        titled.replace(b"<dc:title>Plan</dc:title>", b""),
        titled.replace(b"<rdf:RDF ", bytes(9)),
        updated.replace(b"/Title (Plan)", b""),
        b"".join(updated.rsplit(b"startxref", 1)),
    ):
        assert judge(body) == unreadable("it is damaged")


def test_a_page_that_cannot_be_unpacked_is_not_called_a_scan():
    def spoil(pdf):
        pdf.pages[0].Contents.write(b"x\x9cnonsense", filter=pikepdf.Name.FlateDecode)

    assert judge(sample(change=spoil)) == unreadable("it is damaged")


def test_mutated_files_end_in_a_verdict_or_a_reason():
    chance = random.Random(1)
    bodies = [*SOUND.values(), long_report(1)]
    words = [b"null", b"[]", b"<<>>", b"(x)", b"-1", b"1 0 R", b"/K", b"true", b"9" * 30, b"1.5"]
    kinds = set()
    for _ in range(800):
        body = bytearray(chance.choice(bodies))
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(body))
            value = chance.choice(list(re.finditer(rb"\d+ 0 R|/\w+|\d+", bytes(body))))
            match chance.randrange(4):
                case 0:
                    body[at] = chance.randrange(256)
                case 1:
                    del body[at : at + chance.randint(1, 200)]
                case _:
                    body[value.start() : value.end()] = chance.choice(words).ljust(len(value[0]))
        outcome = judge(bytes(body))
        kinds.add(outcome.kind if isinstance(outcome, Skipped) else "judged")
    assert kinds == {"judged", Skip.UNREADABLE}
