"""Each rule on the document as a whole, and on its form fields, both ways."""

from datetime import date

import pikepdf
import pytest
from pdf_samples import NEW_PAGE, PICTURE, TEXT, add_bookmark, retitled, sample, tag, xmp
from pikepdf import Array, Dictionary, Name
from wcag_support import failed

from auditor.checks.interface import Judgement
from auditor.checks.pdf.judge import judge
from auditor.checks.pdf.rules import RULES
from auditor.pages import Finding, Skip, Skipped

PROSE = b"BT /F 9 Tf (%s) Tj ET" % (b"word " * 100)


def broken(*tags, **options):
    return failed(judge(sample(*tags, **options)))


def test_a_finding_has_its_message_place_count_and_criteria():
    assert judge(sample()) == Judgement()
    outcome = judge(sample(tag("P"), NEW_PAGE, *[tag("Figure", PICTURE)] * 2))
    rule = "pdf-figure-alt"
    message, _, mend = RULES[rule]
    assert outcome.findings == (
        Finding(rule, message, "page 2", count=2, criteria=("1.1.1",), help=mend),
    )
    assert all("Word" in each.mend for each in RULES.values())


@pytest.mark.parametrize(
    "change",
    [
        lambda pdf: delattr(pdf.Root, "StructTreeRoot"),
        lambda pdf: delattr(pdf.Root, "MarkInfo"),
        lambda pdf: delattr(pdf.Root.StructTreeRoot, "K"),
        lambda pdf: delattr(pdf.Root.StructTreeRoot.K.K[0], "K"),
        lambda pdf: setattr(pdf.Root, "StructTreeRoot", 7),
    ],
)
def test_tags_that_are_missing_unannounced_or_empty_are_no_tags(change):
    assert broken(change=change) == {"pdf-untagged"}


def test_untagged_pages_behind_a_tagged_cover_are_found():
    def join(pdf):
        for page, drawing in enumerate([TEXT, b"/Artifact BMC %s EMC" % PROSE, PROSE, PROSE], 1):
            pdf.pages[page].Contents.write(drawing)

    [found] = judge(sample(pages=5, change=join)).findings
    assert (found.rule, found.place, found.count) == ("pdf-untagged", "page 4", 2)


@pytest.mark.parametrize(
    ("drawing", "has_text"),
    [
        (PICTURE, False),
        (b"BI /W 1 /H 1 /BPC 8 /CS /G ID \0 EI", False),
        (PICTURE + b" BT /F 12 Tf ( ) Tj [( ) 3 ()] TJ ET", False),
        (PICTURE + b" BT 3 Tr /F 12 Tf [(Recog) 3 (nised)] TJ ET", True),
        (PICTURE + b" BT /F 12 Tf (Next line) ' ET", True),
    ],
)
def test_a_scan_needs_a_layer_of_text(drawing, has_text):
    assert broken(tag("P", drawing)) == (set() if has_text else {"pdf-no-text"})


@pytest.mark.parametrize(("drawing", "rules"), [(TEXT, set()), (PICTURE, {"pdf-no-text"})])
def test_text_is_sought_in_forms_even_if_they_draw_themselves(drawing, rules):
    def add_forms(pdf):
        forms = pdf.pages[0].Resources.XObject
        forms.Outer = pdf.make_stream(b"/Outer Do /Inner Do", Subtype=Name.Form)
        forms.Inner = pdf.make_stream(b"/Outer Do " + drawing, Subtype=Name.Form)

    assert broken(tag("P", b"/Outer Do"), change=add_forms) == rules


def test_a_described_picture_alone_is_left_to_a_person():
    [found] = judge(sample(tag("Figure", PICTURE, Alt="Fair on 1 May"))).findings
    assert (found.rule, found.review) == ("pdf-no-text", True)


def test_a_lone_figure_whose_tag_holds_no_content_is_still_tagged():
    def untie(pdf):  # as LibreOffice writes it
        figure = pikepdf.Dictionary(S=Name.Figure, Pg=pdf.pages[0].obj)
        pdf.Root.StructTreeRoot.K = pdf.make_indirect(figure)

    assert broken(tag("Figure", PICTURE), change=untie) == {"pdf-no-text", "pdf-figure-alt"}
    assert broken(tag("P"), change=untie) == {"pdf-untagged"}


@pytest.mark.parametrize("revision", [2, 3, 4, 6])
def test_a_file_with_an_owner_password_alone_is_judged_by_its_permissions(revision):
    def locked(allowed):
        allow = pikepdf.Permissions(accessibility=allowed, extract=allowed and revision == 2)
        modern = {"aes": revision > 3, "metadata": revision > 3}
        return broken(encryption=pikepdf.Encryption(owner="o", R=revision, allow=allow, **modern))

    assert locked(True) == set()
    if revision <= 3:  # qpdf always allows it in later ones
        assert locked(False) == {"pdf-locked"}


def test_the_title_may_be_in_either_place():
    title = "<dc:title><rdf:Alt><rdf:li xml:lang='x-default'>{}</rdf:li></rdf:Alt></dc:title>"
    assert broken(title=None, change=xmp(title.format("Plan"))) == set()
    assert broken(title="", change=xmp(attributes='dc:title="Plan"')) == set()
    assert broken(change=xmp("<broken")) == set()
    assert broken(title=None, change=xmp(title.format(" "))) == {"pdf-title"}
    of_a_picture = f"<xmp:Pantry><rdf:Description>{title}</rdf:Description></xmp:Pantry>"
    assert broken(title=None, change=xmp(of_a_picture.format("Logo"))) == {"pdf-title"}


@pytest.mark.parametrize("title", [None, "", " \t", "\u00a0\0", "Untitled", Name.Title])
def test_a_blank_title_is_none(title):
    assert broken(title=title) == {"pdf-title"}


def test_the_last_update_decides():
    assert failed(judge(retitled(sample(title=None), "Plan"))) == set()
    assert failed(judge(retitled(sample(), ""))) == {"pdf-title"}


@pytest.mark.parametrize("lang", [None, "", " ", "x-unknown", "en_GB", "English (UK)"])
def test_a_language_must_be_one(lang):
    assert broken(lang=lang) == {"pdf-language"}


def test_the_language_may_be_on_tags_or_content_if_it_covers_the_text():
    assert broken(tag("Sect", tag("P"), Lang="de-CH"), lang=None) == set()
    assert broken(tag("P", b"/Span <</Lang (de)>> BDC %s EMC" % TEXT), lang=None) == set()
    assert broken(tag("P", Lang="de"), tag("P", PICTURE), lang="") == set()
    assert broken(tag("P", Lang="de"), tag("Figure", PICTURE, Alt="Dot"), lang=None) == {
        "pdf-language"
    }
    [found] = judge(sample(tag("P", Lang="de"), NEW_PAGE, tag("P"), lang=None)).findings
    assert (found.rule, found.place) == ("pdf-language", "page 2")


def test_bookmarks_are_needed_past_twenty_pages():
    assert broken(pages=20) == broken(pages=21, change=add_bookmark) == set()
    assert broken(pages=21) == {"pdf-bookmarks"}
    empty = Dictionary(Count=0)
    assert broken(pages=21, change=lambda pdf: setattr(pdf.Root, "Outlines", empty)) == {
        "pdf-bookmarks"
    }


def form(widgets=1, group=None, alt=None, **entries):
    def change(pdf):
        own = {"Subtype": Name.Widget, "Rect": [90, 90, 10, 10], **entries}
        if group:
            own["Parent"] = parent = pdf.make_indirect(Dictionary(**group))
            parent.Parent = parent
        page = pdf.pages[0]
        page.Annots = Array(pdf.make_indirect(Dictionary(**own)) for _ in range(widgets))
        pdf.Root.AcroForm = Dictionary(Fields=page.Annots)
        if alt:
            link = Dictionary(Type=Name.OBJR, Obj=page.Annots[0])
            pdf.Root.StructTreeRoot.K.K.append(Dictionary(S=Name.Form, Alt=alt, K=link))

    return [(f.rule, f.place, f.extract, f.count) for f in judge(sample(change=change)).findings]


def test_a_field_needs_a_label_and_a_radio_group_needs_one():
    assert form(T="a") == form(T="a", TU=" ") == [("pdf-field-label", "page 1", "a", 1)]
    assert form(3, group={"T": "size"}) == [("pdf-field-label", "page 1", "size", 1)]
    assert form(T="a", TU="Name") == form(T="a", alt="Name") == []
    assert form(3, group={"T": "size", "TU": "Size"}) == []
    assert form(T="a", Ff=1 << 16, MK=Dictionary(CA="Send")) == []
    assert form(T="a", MK=Dictionary(CA="4")) != []  # a check box's tick


@pytest.mark.parametrize(
    "unseen", [{"F": 2}, {"F": 32}, {"Rect": [0, 0, 0, 0]}, {"Rect": [-90, 0, -10, 20]}]
)
def test_a_field_that_nobody_sees_needs_no_label(unseen):
    assert form(T="a", **unseen) == []


@pytest.mark.parametrize(
    ("info", "in_xmp", "excluded_as"),
    [
        ({"ModDate": "D:20180922235959+02'00'"}, "", "2018-09-22"),
        ({"CreationDate": "20010203"}, "", "2001-02-03"),
        ({"ModDate": "D:20100101"}, 'xmp:ModifyDate="2012-03-04T05:06Z"', "2012-03-04"),
        ({"ModDate": "D:20100101", "CreationDate": "long ago"}, "", "2010-01-01"),
        ({}, 'xmp:CreateDate="2012-03-04"', "2012-03-04"),
        ({}, "", None),
        ({"ModDate": "D:20180923"}, "", None),
        ({"ModDate": "D:20200101", "CreationDate": "D:20010101"}, "", None),
        ({"ModDate": "D:20100101"}, 'xmp:ModifyDate="2020-01-01"', None),
        ({"ModDate": "last May", "CreationDate": "D:20010101"}, "", None),
        ({"ModDate": "D:20101341"}, "", None),
        ({"ModDate": "D:19700101000000Z"}, "", None),
    ],
)
def test_only_a_document_that_says_it_is_old_is_excluded(info, in_xmp, excluded_as):
    def change(pdf):
        xmp(attributes=in_xmp)(pdf)
        for key, value in info.items():
            pdf.docinfo[f"/{key}"] = value

    body = sample(change=change)
    old = Skipped(Skip.OLDER, f"it was last changed on {excluded_as}")
    assert judge(body, date(2018, 9, 23)) == (old if excluded_as else Judgement())
    assert judge(body) == Judgement()
