"""Files that other programs wrote."""

from wcag_support import failed, html, needs_browser

from auditor.checks.pdf.judge import judge

DOT = "data:image/gif;base64,R0lGODlhAQABAIAAAAAAAP///ywAAAAAAQABAAACAUwAOw=="
SOUND = f"""
    <h2>Part</h2><ul><li>One<ol><li><a href="#a">Two</a></ol></ul><dl><dt>Term<dd>Sense</dl>
    <figure style="border: solid"><img src="{DOT}" alt="A dot"><figcaption>Dot</figcaption></figure>
    <figure><pre>code</pre></figure><img src="{DOT}" alt="">
    <table border><caption>Sums</caption><tr><th>A<th>B<tr><td><td>1</table>"""
FLAWED = f'<h3>Part</h3><p>See <img src="{DOT}" width=40></p><ul><li>One</li><p>Two</p></ul>'


@needs_browser
def test_chromium_exports():
    from playwright.sync_api import sync_playwright

    from auditor.checks.axe.browser import find_browser

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=find_browser()).new_page()

        def broken(body, tagged):
            tab.set_content(html(body))
            return failed(judge(tab.pdf(tagged=tagged)))

        assert broken(SOUND, True) == set()
        assert broken(SOUND, False) == {"pdf-untagged", "pdf-language"}
        assert broken(FLAWED, True) == {"pdf-heading-order", "pdf-figure-alt", "pdf-list-structure"}


def test_no_file_that_passes_pdf_ua_breaks_a_rule(shared_data):
    files = sorted((shared_data / "pdf-ua").glob("*-pass-*.pdf"))
    assert len(files) > 50
    assert {file.name: rules for file in files if (rules := failed(judge(file.read_bytes())))} == {}


def test_files_that_fail_pdf_ua_break_the_like_rule(shared_data):
    for name, rule in {
        "7.1-t11-fail-a": "pdf-untagged",
        "7.1-t09-fail-a": "pdf-title",
        "7.16-t01-fail-a": "pdf-locked",
        "7.2-t34-fail-a": "pdf-language",
        "7.3-t01-fail-b": "pdf-figure-alt",
        "7.4.2-t01-fail-a": "pdf-heading-order",
        "7.2-t09-fail-a": "pdf-table-structure",
        "7.2-t17-fail-a": "pdf-list-structure",
        "7.18.1-t03-fail-d": "pdf-field-label",
    }.items():
        assert failed(judge((shared_data / "pdf-ua" / f"{name}.pdf").read_bytes())) == {rule}
