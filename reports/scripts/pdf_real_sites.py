"""Does --check pdf find the documents of real content systems, uploaded in each one's own way?"""

import json
import random
import sys
import tempfile
from pathlib import Path

import cms_sites as cms
from common import table, write_report

import auditor
from sitesim.pdf import render

DOCUMENTS, SOUND = 40, 14
EXCLUDED = {"trac": ("/timeline", "/report", "/login")}
# Copies of our own, since the documents would change what other reports measure.
cms.CACHE = Path(tempfile.gettempdir()) / "cms-sites-pdf"
cms.PORTS = {name: port + 50 for name, port in cms.PORTS.items()}

WORDPRESS_UPLOAD = """
require 'wp-load.php';
foreach (json_decode(file_get_contents('php://stdin')) as [$title, $path]) {
    $post = get_posts(['title' => $title])[0];
    $file = wp_upload_bits(basename($path), null, file_get_contents($path), substr(strtr($post->post_date, '-', '/'), 0, 7));
    wp_insert_attachment(['post_mime_type' => 'application/pdf', 'post_title' => basename($path, '.pdf')], $file['file'], $post->ID);
    $block = "<div class='wp-block-file'><object type='application/pdf' data='$file[url]'></object><a href='$file[url]' download>Download</a></div>";
    $wpdb->update($wpdb->posts, ['post_content' => $post->post_content . $block], ['ID' => $post->ID]);
}
"""


def upload(name: str, root: Path) -> None:
    """Hang each document on an article of its own."""
    web, folder = root / "usr/share" / name, root / "papers"
    folder.mkdir(exist_ok=True)
    articles = random.Random(1).sample(cms.plan(name), DOCUMENTS)
    files = [folder / f"{article.title.lower().replace(' ', '-')}.pdf" for article in articles]
    for number, file in enumerate(files):
        file.write_bytes(render(file.stem, () if number < SOUND else ("pdf-untagged",)))
    pages = [cms.page_id(name, article) for article in articles]
    if name == "wordpress":
        pairs = [(article.title, str(file)) for article, file in zip(articles, files, strict=True)]
        cms.run(f"{cms.PHP} -r", WORDPRESS_UPLOAD, cwd=web, stdin=json.dumps(pairs))
    if name == "mediawiki":
        with (web / "LocalSettings.php").open("a") as settings:
            settings.write("$wgEnableUploads = true; $wgFileExtensions[] = 'pdf';\n")
        cms.run(f"{cms.PHP} maintenance/importImages.php --extensions=pdf", folder, cwd=web)
    for number, (page, file) in enumerate(zip(pages, files, strict=True)):
        if name == "mediawiki":  # straight to the file, or to the page about it
            text = f"{cms.wiki_pages(name)[page][-1][1]}\n\n[[{('Media', ':File')[number % 2]}:{file.name}|Paper]]"
            cms.run(f"{cms.PHP} maintenance/edit.php -u Editor", page, cwd=web, stdin=text)
        elif name == "dokuwiki":
            data = root / "var/lib/dokuwiki/data"
            (data / "media" / file.name).write_bytes(file.read_bytes())
            with (data / "pages" / f"{page.replace(':', '/')}.txt").open("a") as source:
                source.write(f"\n\n{{{{:{file.name}|Paper}}}}")
        elif name == "trac":
            cms.run(f"venv/bin/trac-admin site attachment add wiki:{page}", file, cwd=root)


def measure(name: str, sitemap: bool):
    with cms.served(name, sitemap) as site, tempfile.TemporaryDirectory() as folder:
        if not (done := cms.CACHE / name / "uploaded").exists():
            upload(name, done.parent)
            done.touch()
        options = {
            "exclude": EXCLUDED.get(name, ()),
            "budget": 2000,
            "delay": 0,
            "seed": 1,
            "store": Path(folder) / "a.db",
        }
        found = auditor.audit([site.url], check="pdf", **options).sites[0]
    print(
        name, found.status, found.reason, found.skipped, *found.notes, sep="\n  ", file=sys.stderr
    )
    system = f"{name} {site.version}{', with its sitemap' * sitemap}"
    return (
        system,
        found.requested,
        found.page_list,
        found.pages_found,
        f"{found.passed} of {found.scored}",
    )


def main() -> None:
    cases = [("wordpress", True), ("mediawiki", False), ("dokuwiki", False), ("trac", False)]
    rows = [measure(*case) for case in cases]
    write_report(
        "pdf_real_sites",
        f"""
# The documents of real content systems

Made by `make report-pdf_real_sites`. Each system runs on loopback with 150 articles. On {DOCUMENTS} of them
hangs a PDF, uploaded and linked in the system's own way, and {SOUND} of those pass. The budget is 2,000.
The search was mended on these four, so this is no blind test. Trac's timeline has no end, and its reports
and login give errors here, so those are excluded: otherwise the list is marked `partial`.

{table(["system", "requests", "list", "documents found", "passed"], rows)}
""",
    )


if __name__ == "__main__":
    main()
