import csv
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.errors import InputError
from auditor.inputs import site_list, workbook
from auditor.inputs.site_list import Entry, parse_sites, read_page_list, read_site_list

A, B = "https://a.example/", "https://b.example/"


@pytest.fixture
def read(tmp_path):
    def read(content, column=None, reader=read_site_list):
        path = tmp_path / "sites"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(path, column)

    return read


def addresses(sites):
    return [entry.address for entry in sites.entries]


def xlsx(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("typed", "address", "bare"),
    [
        (" A.Example. ", A, True),
        ("HTTP://a.example:80/En/#top", "http://a.example/En/", False),
        ("<https://a.example>", A, False),
        ("a.example/?to=https://b.example/@me", f"{A}?to={B}@me", True),
        ("münchen.example/ü", "https://xn--mnchen-3ya.example/%C3%BC", True),
        ("localhost:8000", "https://localhost:8000/", True),
        ("127.0.0.1:81", "https://127.0.0.1:81/", True),
        ("[::1]", "https://[::1]/", True),
        ("http://intranet", "http://intranet/", False),
    ],
)
def test_addresses(typed, address, bare):
    assert parse_sites([typed]).entries == [Entry(address, bare)]


@pytest.mark.parametrize(
    "typed",
    [
        *("n/a", "1.5", "010.0.0.1", "me@b.example", "ftp://b.example", "http:/b.example"),
        *("*.b.example", "b..example", "b.example:99999", "b.example Name", "\x1b[2Jb.example"),
        *("https://me:secret@b.example", "me:secret@b.example", "https://me:secret/x@b.example"),
    ],
)
def test_a_bad_row_is_named_and_does_not_stop_the_rest(read, typed):
    sites = read(f"a.example\n\n{typed}\nb.example")
    assert addresses(sites) == [A, B]
    (warning,) = sites.warnings
    assert "line 3: skipped" in warning
    assert warning.isprintable()
    assert "secret" not in warning


def test_a_password_points_to_the_header_option():
    with pytest.raises(InputError, match="--header"):
        parse_sites(["https://me:secret@a.example"])


@pytest.mark.parametrize(
    "content",
    [
        "# ours\n\n\ta.example  # main, old\r\nb.example",
        "URL\ra.example\rb.example\r",
        "a.example,\nb.example,\n",
        "1,a.example\n2,b.example",
        "#,Name,Website URL\n1,x,a.example\n#2,y,b.example",
        "sep=;\nname;url\nx, y;a.example\nz, w;b.example",
        "origin\trank\nhttps://a.example\t1\nhttps://b.example\t2",
        "GlobalRank,TldRank,Domain,TLD,IDN_Domain\n1,1,a.example,x,a.example\n2,2,b.example,x,",
        "e-mail,logo_url,url\nc.example,c.example/1,a.example\nd.example,c.example/2,b.example",
        "url,name\na.example,x\nurl,name\nb.example,y",
        'url,name\na.example,"unclosed\nb.example,y',
        'name,url\n"two\n# lines",a.example\n"x" Ltd, "b.example"',
        "https://a.example/,x\nhttps://b.example/,y",
        *("a.example\nb.example".encode(c) for c in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        xlsx(Sites=[[], [None, "Domain", "n"], [None, "a.example", 1], [None, "b.example"]]),
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_ordinary_forms_are_read_with_no_warning(read, content):
    sites = read(content)
    assert (addresses(sites), sites.warnings) == ([A, B], [])


@pytest.mark.parametrize(
    "top",
    [
        "Websites\n\nname,url",
        "Source:,https://c.example\nname,url",
        "sites.csv\nname,url",
        "Luettelo\nNimi,Verkkosivu",
    ],
)
def test_a_title_above_the_header(read, top):
    sites = read(f"{top}\nx,a.example\ny,b.example")
    assert addresses(sites) == [A, B]
    assert "line 1: taken as a title" in sites.warnings[0]


def test_other_columns_ride_along(read):
    (entry,) = read('org,url,org,\n"Roads, Dept",a.example,x,y').entries
    assert entry.columns == {"org": "Roads, Dept", "org (3)": "x", "column 4": "y"}
    assert read("7,a.example").entries[0].columns == {"column 1": "7"}


def test_repeats_count_once(read):
    sites = read("a.example\nhttps://A.example/\na.example/en")
    assert addresses(sites) == [A, f"{A}en"]
    assert "line 2: repeats line 1" in sites.warnings[0]


def test_an_address_is_never_cut_at_its_own_comma(read):
    pages = [f"{A}x,1", f"{A}y,2"]
    assert addresses(read("\n".join(["url", *pages]))) == pages
    assert addresses(read("\n".join([*pages, B]))) == [*pages, B]
    assert addresses(read("\n".join(pages), "1")) == [f"{A}x", f"{A}y"]
    with pytest.raises(InputError, match="add a first line"):
        read("\n".join(pages))
    for first in ("n,url\n", ""):
        sites = read(f"{first}1,{B}\n2,{pages[0]}")
        assert addresses(sites) == [B]
        assert "cut short" in sites.warnings[0]


def test_a_second_address_on_a_line_is_not_lost_silently(read):
    sites = read("a.example\nb.example, c.example\nd.example\ne.example")
    assert "line 2: only its first address" in sites.warnings[0]


def test_a_guessed_encoding_is_said(read):
    sites = read("a.example\nmünchen.example".encode("cp1252"))
    assert addresses(sites) == [A, "https://xn--mnchen-3ya.example/"]
    assert "line 2: not UTF-8" in sites.warnings[0]


def test_an_ambiguous_column_must_be_chosen(read):
    content = "Old,New one\na.example,b.example"
    with pytest.raises(InputError, match=r"'Old', 'New one'.*--column"):
        read(content)
    assert addresses(read(content, "new_one")) == addresses(read(content, "2")) == [B]
    for column in ("0", "3", "other"):
        with pytest.raises(InputError, match="has no column"):
            read(content, column)


def test_a_cover_sheet_is_passed_over(read):
    sites = read(xlsx(About=[["From"], ["c.example"]], Sites=[["url", "n"], ["a.example", 2.0]]))
    assert sites.entries == [Entry(A, True, {"n": "2"})]
    assert "'About' was not read" in sites.warnings[0]


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("a.example".encode("utf-16"))))
    assert addresses(read_site_list("-")) == [A]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("# nothing\n \n", "is empty"),
        ("name,url\n", "no web address"),
        ("intranet", "needs http://"),
        (bytes(range(256)), "not a text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"old \.xls"),
        (xlsx(Sites=[["a.example"]])[:-99], "damaged"),
        ("a" * 200_000, "longer than the limit"),
    ],
    ids=range(8),
)
def test_unusable_files(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_unusable_paths(tmp_path):
    (tmp_path / "file").touch()
    for name, cause in [("x", "not exist"), ("", "folder"), ("file/x", "Cannot read|not exist")]:
        with pytest.raises(InputError, match=cause):
            read_site_list(tmp_path / name)


def test_the_row_limit_is_exact_and_higher_for_pages(read, monkeypatch):
    monkeypatch.setattr(site_list, "MAX_SITES", 3)
    rows = ["url", *(f"{A}{n}" for n in range(99))]
    assert len(read("\n".join(rows[:4])).entries) == 3
    assert len(read("\n".join(rows), reader=read_page_list).entries) == 99
    for content in ("\n".join(rows[:5]), "\n".join(rows), xlsx(Sites=[[row] for row in rows])):
        with pytest.raises(InputError, match="limit of 3 rows"):
            read(content)


def test_a_workbook_that_inflates_hugely_is_refused(read, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_INFLATED_BYTES", 2**20)
    file = io.BytesIO(xlsx(Sites=[["a.example"]]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 2**21)
    with pytest.raises(InputError, match="unpacks to more"):
        read(file.getvalue())


@given(st.lists(st.text('xé,;"\t\n|', max_size=8), min_size=1), st.sampled_from(",;\t"))
def test_what_a_csv_writer_wrote_is_read_back(tmp_path_factory, names, delimiter):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    rows = [(f"{A}{n},x", f"n{name}n") for n, name in enumerate(names)]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows([("url", "name"), *rows])
    assert [(e.address, e.columns["name"]) for e in read_site_list(path).entries] == rows


@given(st.lists(st.sampled_from([*'\n\n,;\t"#@:/ \0é', "url", "a.example", "http://", "sep="])))
def test_junk_gives_addresses_or_one_sentence(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "junk.csv"
    path.write_bytes("".join(pieces).encode("cp1252"))
    try:
        assert all(address.startswith("http") for address in addresses(read_site_list(path)))
    except InputError as error:
        assert str(error).isprintable()


def test_real_lists(shared_data):
    paths = list((shared_data / "site-lists").glob("*.csv"))
    assert paths
    for path in paths:
        header, *rows = csv.reader(path.read_text("utf-8").splitlines())
        sites = read_site_list(path)
        assert sites.warnings == []
        assert sites.entries == [
            Entry(
                f"https://{row[0].lower()}/",
                True,
                dict(zip(header[1:], map(str.strip, row[1:]), strict=True)),
            )
            for row in rows
        ]


@pytest.mark.parametrize(
    "item",
    [
        *("- {}", "  * {}", "1. {}", "12) {}", "•{}", "•\t{}", "> > {}", "- [x] {}", "- `{}`"),
        *("<{}>", "- <{}>", "Our site<{}>", "- {} - the main one, new", "- Roads, Dept: {}"),
        *("[Name]({})", "[Roads, Dept [old]]({})", '1. **[A; b]({} "T")**: new, big', "- **{}**"),
    ],
)
def test_a_list_pasted_from_mail_or_markdown(read, item):
    urls = [A, f"{B}Wiki_(x)"]
    lines = [item.format(url) for url in urls]
    for sites in read("\n".join(["## Sites", "", *lines])), parse_sites(lines):
        assert (addresses(sites), sites.warnings) == (urls, [])


def test_pasted_items_lose_nothing_unseen(read):
    assert addresses(read(f"- [x]({A}x,1)\n- <{A}y,2>")) == [f"{A}x,1", f"{A}y,2"]
    sites = read(f"Hello Jo,\n- a.example\n- {B}a page\n- [x]({B}) - or {B}y\nThanks")
    assert (addresses(sites), len(sites.warnings)) == ([A], 4)
    (entry,) = read(f"| name | url |\n|---|:-:|\n| 1. Roads | [x]({A}) |").entries
    assert (entry.address, entry.columns) == (A, {"name": "1. Roads"})
    (entry,) = read(f'url,note\n[x]({A}),"see\n- [y]({B})\n"').entries
    assert entry.columns == {"note": f"see\n- [y]({B})"}
    assert read(f"[x]({A}),Roads").entries[0].columns == {"column 2": "Roads"}


@pytest.mark.parametrize("header", ["", "url,name\n"])
def test_a_nul_spoils_only_its_own_cell(read, header):
    sites = read(f"{header}c.exa\0mple,z\na.example,x\0y\nb.example,z")
    assert addresses(sites) == [A, B]
    assert list(sites.entries[0].columns.values()) == ["x\ufffdy"]
    skipped, kept = sites.warnings
    assert f"line {1 + bool(header)}: skipped: its address holds a NUL" in skipped
    assert f"line {2 + bool(header)}: it holds a NUL" in kept
