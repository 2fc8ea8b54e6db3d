"""Real content systems on loopback, each with 150 seeded articles of which 45 lack an alt text.

Each is set up once in the temporary folder. Installing PHP and MariaDB, if missing, needs root.
"""

import argparse
import json
import os
import random
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter, namedtuple
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from functools import cache
from html import escape
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from filelock import FileLock

Cms = namedtuple("Cms", "name version url articles flawed")
Article = namedtuple("Article", "title topic tags date texts links revisions comments flawed")

CACHE = Path(tempfile.gettempdir()) / "cms-sites"
PORTS = {"mediawiki": 25301, "wordpress": 25302, "dokuwiki": 25303, "trac": 25304}
WITH_SITEMAP = ("mediawiki", "wordpress", "dokuwiki")
# None of these holds a service. The systems depend on a web server, so they are only unpacked.
RUNTIME = "php-cli php-gd php-intl php-mbstring php-mysql php-sqlite3 php-xml mariadb-server-core mariadb-client-core"
PACKAGES = {
    "mediawiki": "mediawiki mediawiki-classes",
    "wordpress": "wordpress wordpress-theme-twentytwentythree libjs-underscore php-getid3",
    "dokuwiki": "dokuwiki libjs-jquery libjs-jquery-cookie libjs-jquery-ui libphp-simplepie php-geshi php-phpseclib",
}
# A backstop behind each system's own settings: PHP gets no way to call out.
PHP = "php -d allow_url_fopen=0 -d disable_functions=fsockopen,pfsockopen,stream_socket_client,curl_exec,curl_multi_exec,mail"
IMAGE = '<img src="data:image/gif;base64,R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7" width="80" height="60">'
TRAC_IMAGE = '<img src="/chrome/common/trac_logo_mini.png">'  # Trac strips a data: URI.
TOPICS = "Farming Geology History Music Rivers Trade Travel Wildlife"
KINDS = "Amber Broad Coastal Early Eastern Great Hidden Little Lower Northern Old Royal Silent Upper Winter"
THINGS = "abbey bridge canal fair forest garden harbour island library market meadow mill quarry road tower"
VERBS = "borders crosses faces follows overlooks predates replaced shelters supplies surrounds"
# Link to (id, label), heading, raw HTML.
MARKUP = {
    "mediawiki": ("[[{}|{}]]", "== {} ==", "<html>{}</html>"),
    "dokuwiki": ("[[:{}|{}]]", "====== {} ======", "<html>{}</html>"),
    "trac": ('[wiki:"/{}" {}]', "= {} =", "{{{{{{#!html\n{}\n}}}}}}"),
}
HOMES = {"mediawiki": "Main_Page", "dokuwiki": "start", "trac": "WikiStart"}
PREFIXES = {"mediawiki": "index.php/", "dokuwiki": "doku.php?id=", "trac": "wiki/", "wordpress": ""}

ROUTER = r"""<?php
$path = urldecode(explode('?', $_SERVER['REQUEST_URI'])[0]);
// DokuWiki's cron, which would ping search engines.
if ($path == '/lib/exe/taskrunner.php') return http_response_code(204);
if (file_exists($_SERVER['DOCUMENT_ROOT'] . preg_replace('~\.php/.*~', '.php', $path))) return false;
if (!is_file("$_SERVER[DOCUMENT_ROOT]/wp-load.php")) return http_response_code(404);
$_SERVER['SCRIPT_NAME'] = $_SERVER['PHP_SELF'] = '/index.php';
unset($_SERVER['PATH_INFO']);
require "$_SERVER[DOCUMENT_ROOT]/index.php";
"""
MEDIAWIKI_CONFIG = """
$wgPingback = $wgUseInstantCommons = $wgEnableEmail = false;
$wgJobRunRate = 0;
$wgRawHtml = true; // Wikitext gives every image an alt.
"""
DOKUWIKI_CONFIG = """<?php
$conf['title'] = 'County notes';
$conf['useacl'] = 1; // As Debian sets it up.
$conf['htmlok'] = 1; // Wiki syntax gives every image an alt.
$conf['updatecheck'] = $conf['dnslookups'] = $conf['jquerycdn'] = 0;
$conf['sitemap'] = (int) getenv('CMS_SITEMAP');
"""
DOKUWIKI_SEED = """
require 'inc/init.php';
foreach (json_decode(file_get_contents('php://stdin')) as $id => $revisions) {
    // saveWikiText cannot backdate, and a page under five days old is noindex.
    foreach ($revisions as $n => [$time, $text]) {
        io_writeWikiPage(wikiFN($id), $text, $id);
        touch(wikiFN($id), $time);
        clearstatcache();
        saveOldRevision($id);
        addLogEntry($time, $id, $n ? 'E' : 'C', $n ? 'expanded' : 'created');
    }
    idx_addPage($id);
}
"""
WORDPRESS_CONFIG = """<?php
const DB_NAME = 'wordpress', DB_USER = 'root', DB_PASSWORD = '', DB_CHARSET = 'utf8mb4';
const DB_HOST = 'localhost:%s', WP_HOME = '%s', WP_SITEURL = WP_HOME;
const DISABLE_WP_CRON = true, AUTOMATIC_UPDATER_DISABLED = true, WP_HTTP_BLOCK_EXTERNAL = true;
$table_prefix = 'wp_';
defined('ABSPATH') || define('ABSPATH', __DIR__ . '/');
require_once ABSPATH . 'wp-settings.php';
"""
WORDPRESS_PLUGIN = """<?php
add_filter('pre_http_request', fn() => new WP_Error('offline', 'No outside requests.'));
add_filter('pre_wp_mail', '__return_false');
add_filter('wp_sitemaps_enabled', fn() => (bool) getenv('CMS_SITEMAP'));
remove_action('wp_head', 'print_emoji_detection_script', 7);
remove_action('embed_head', 'print_emoji_detection_script');
"""
WORDPRESS_SEED = """
const WP_INSTALLING = true;
(new mysqli('localhost', 'root', '', '', 0, $argv[1]))->query('CREATE DATABASE wordpress');
require 'wp-load.php';
require 'wp-admin/includes/upgrade.php';
wp_install('County notes', 'editor', 'editor@example.invalid', true);
foreach ([1, 2, 3] as $sample) wp_delete_post($sample, true);
foreach (['show_avatars', 'default_pingback_flag', 'default_ping_status', 'ping_sites'] as $off) update_option($off, '');
$wp_rewrite->set_permalink_structure('/%year%/%monthnum%/%day%/%postname%/');
create_initial_taxonomies();
kses_remove_filters(); // It strips data: URIs.
foreach (json_decode(file_get_contents('php://stdin'), true) as [$post, $topic, $comments]) {
    if ($topic) $post['post_category'] = [wp_create_category($topic)];
    $id = wp_insert_post($post + ['post_status' => 'publish', 'post_author' => 1]);
    foreach ($comments as $n => $text) $last = wp_insert_comment([
        'comment_post_ID' => $id, 'comment_parent' => $n % 3 ? $last : 0, 'comment_content' => $text,
        'comment_author' => "Reader $n", 'comment_date' => $post['post_date']]);
}
flush_rewrite_rules(false);
"""
TRAC_SEED = """
import json, sys, trac.env
with trac.env.Environment("site").db_transaction as db:
    db("DELETE FROM wiki")
    db("DELETE FROM milestone")
    for name, revisions in json.load(sys.stdin).items():
        for n, (time, text) in enumerate(revisions, 1):
            db("INSERT INTO wiki VALUES (%s, %s, %s, 'editor', %s, '', 0)", (name, n, time * 10**6, text))
"""


@cache
def plan(name: str) -> list[Article]:
    """The articles, the same on every run."""
    rng = random.Random(name)
    names = [f"{kind} {thing}" for kind in KINDS.split() for thing in THINGS.split()]
    rng.shuffle(names)
    flawed = set(rng.sample(names[:150], 45))

    def text(sentences):
        return " ".join(
            f"The {rng.choice(names).lower()} of {rng.randrange(1500, 2000)} {rng.choice(VERBS.split())} the {rng.choice(names).lower()}."
            for _ in range(sentences)
        )

    return [
        Article(
            title=title,
            topic=rng.choice(TOPICS.split()),
            tags=rng.sample(THINGS.split(), 2),
            date=datetime(2023, 1, 2, 9, tzinfo=UTC) + timedelta(hours=41 * n),
            texts=[text(rng.randint(4, 9)) for _ in range(rng.randint(4, 6))],
            links=rng.sample([other for other in range(150) if other != n], rng.randint(2, 5)),
            revisions=rng.choice([1, 1, 1, 2, 3]),
            comments=[text(2) for _ in range(rng.choice([0, 0, 2, 3, 5]))],
            flawed=title in flawed,
        )
        for n, title in enumerate(names[:150])
    ]


def page_id(name: str, article: Article) -> str:
    words = article.title.replace(" ", "_")
    return {
        "mediawiki": words,
        "dokuwiki": f"{article.topic}:{words}".lower(),
        "trac": article.title.title().replace(" ", ""),
        "wordpress": f"{article.date:%Y/%m/%d}/{words.lower().replace('_', '-')}/",
    }[name]


@cache
def wiki_pages(name: str) -> dict[str, list[tuple[int, str]]]:
    """Each page's revisions, as time and text."""
    link, heading, raw = (form.format for form in MARKUP[name])
    articles, pages, own_categories = plan(name), {}, name == "mediawiki"
    links = [link(page_id(name, article), article.title) for article in articles]
    start = int(articles[0].date.timestamp())
    forms = {"mediawiki": "Category:{}", "dokuwiki": "{}:start", "trac": "{}"}
    index = {t: forms[name].format(t.lower() if name == "dokuwiki" else t) for t in TOPICS.split()}
    for n, article in enumerate(articles):
        related = [links[other] for other in article.links]
        if n % 15 == 0:
            related.append(link(f"survey_{n}", "an unwritten survey"))
        if n % 15 == 1 and name == "mediawiki":  # The others have no redirects without a plugin.
            pages[f"Site_{n}"] = [(start, f"#REDIRECT [[{articles[n - 1].title}]]")]
            related.append(link(f"Site_{n}", f"site {n}"))
        top = [heading(article.title)] * (not own_categories) + article.texts[:1]
        top += [raw(TRAC_IMAGE if name == "trac" else IMAGE)] * article.flawed
        end = [f"See also {', '.join(related)}.", link(index[article.topic], article.topic)]
        for k in range(article.revisions):
            middle = article.texts[1 : len(article.texts) - article.revisions + k + 1]
            revision = int(article.date.timestamp()) + k * 90_000, "\n\n".join(top + middle + end)
            pages.setdefault(page_id(name, article), []).append(revision)
    for topic, page in index.items():
        members = [f"  * {to}" for to, a in zip(links, articles, strict=True) if a.topic == topic]
        lines = [f"Notes on {topic.lower()}."] if own_categories else [heading(topic), *members]
        pages[page] = [(start, "\n".join(lines))]
    topics = ", ".join(link(":" * own_categories + page, topic) for topic, page in index.items())
    home = f"{heading('County notes')}\n\nTopics: {topics}.\n\nNew: {', '.join(links[-5:])}."
    if name == "trac":  # Its navigation links to this page.
        pages["TitleIndex"] = [(start, "[[TitleIndex]]")]
    return pages | {HOMES[name]: [(start, home)]}


@cache
def ordinary(name: str) -> set[str]:
    """The ids of all pages that are content."""
    if name != "wordpress":
        return {page for page, texts in wiki_pages(name).items() if texts[-1][1][0] != "#"}
    lists = Counter()
    for a in plan(name):
        lists.update(["", "author/editor/", f"category/{a.topic.lower()}/"])
        lists.update(f"{a.date:%Y/%m/%d/}"[:end] for end in (5, 8, 11))
        lists.update(f"tag/{tag}/" for tag in a.tags)
    later = {f"{at}page/{n + 1}/" for at, posts in lists.items() for n in range((posts + 9) // 10)}
    return {"archives/", *lists, *later, *(page_id(name, a) for a in plan(name))}


def is_view(name: str, url: str) -> bool:
    """Whether the URL is anything but content: a tool, a copy, a feed or a missing page.

    A MediaWiki redirect page counts as a copy, since it serves its target with status 200.
    """
    parts = urlsplit(url)
    path, query = unquote(parts.path).lstrip("/"), dict(parse_qsl(parts.query, True))
    if name == "wordpress":
        page = path and path.rstrip("/") + "/"
    else:
        script = re.match(r"[\w.]+", PREFIXES[name])[0]
        first, _, page = path.partition("/")
        if first not in ("", script):
            return True
        page = query.pop({"mediawiki": "title", "dokuwiki": "id"}.get(name), page) or HOMES[name]
    return bool(query) or page.replace(" ", "_") not in ordinary(name)


def run(*command, cwd=None, stdin="") -> str:
    words = [*command[0].split(), *command[1:]]
    done = subprocess.run(words, cwd=cwd, input=stdin, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def listening(address: Path | int) -> bool:
    local = isinstance(address, Path)
    with socket.socket(socket.AF_UNIX if local else socket.AF_INET) as probe:
        return probe.connect_ex(str(address) if local else ("127.0.0.1", address)) == 0


@contextmanager
def daemon(command: list, address: Path | int, log: Path, **env: str):
    """A server in a process group of its own, so that its workers end with it."""
    with log.open("w") as out:
        process = subprocess.Popen(
            command, stdout=out, stderr=out, env=os.environ | env, start_new_session=True
        )
    try:
        deadline = time.monotonic() + 60
        while not listening(address):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{command[0]} did not start: see {log}")
            time.sleep(0.1)
        yield
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)
        process.wait()
        deadline = time.monotonic() + 10
        while listening(address) and time.monotonic() < deadline:
            time.sleep(0.1)


def mariadb(root: Path):
    command = ["/usr/sbin/mariadbd", "--no-defaults", "--skip-networking", f"--datadir={root}/db"]
    command += [f"--socket={root}/db.sock", *["--user=root"] * (os.geteuid() == 0)]
    return daemon(command, root / "db.sock", root / "db.log")


def unpack(name: str, root: Path) -> str:
    """Unpack a system, point Debian's absolute paths into the folder, and return its version."""
    # Systems are set up side by side, and apt refuses a second install.
    with FileLock(CACHE / "apt.lock"):
        if subprocess.run(["dpkg", "-s", *RUNTIME.split()], capture_output=True).returncode:
            run(f"apt-get install -y --no-install-recommends {RUNTIME}")
    run(f"apt-get download {PACKAGES[name]}", cwd=root)
    for package in PACKAGES[name].split():
        if package == "php-phpseclib":  # DokuWiki leaves a dangling link in its place.
            (root / "usr/share/php/phpseclib").unlink(missing_ok=True)
        run("dpkg -x", next(root.glob(f"{package}_*.deb")), root)
    absolute = rf"(?<=['\"])(?=/(etc|var/\w+)/{name}|/usr/share/(php|javascript))".encode()
    for path in list(root.rglob("*")):
        if path.is_symlink():
            if (target := os.readlink(path)).startswith("/"):
                path.unlink()
                path.symlink_to(f"{root}{target}")
        elif path.suffix == ".php" and path.is_file():
            path.write_bytes(re.sub(absolute, bytes(root), path.read_bytes()))
    (root / "router.php").write_text(ROUTER)
    return run("dpkg-deb -f", next(root.glob(f"{name}_*.deb")), "Version").strip()


def set_up_mediawiki(root: Path, web: Path, url: str) -> None:
    def maintain(script, *options, stdin=""):
        run(f"{PHP} maintenance/{script}", *options, cwd=web, stdin=stdin)

    paths = f"--dbpath={root}/db", f"--confpath={root}/etc/mediawiki", "--scriptpath="
    site = f"--server={url}", f"--pass={secrets.token_hex()}", "County notes", "Editor"
    maintain("install.php --dbtype=sqlite", *paths, *site)
    with (web / "LocalSettings.php").open("a") as settings:
        settings.write(MEDIAWIKI_CONFIG)
    pages, dump = wiki_pages("mediawiki"), '<mediawiki version="0.10">'
    for page, revisions in pages.items():
        dump += f"<page><title>{page}</title>"
        for when, text in revisions:
            dump += f"<revision><timestamp>{datetime.fromtimestamp(when, UTC):%FT%TZ}</timestamp><contributor><username>Editor</username></contributor><text>{escape(text)}</text></revision>"
        dump += "</page>"
    maintain("importDump.php", stdin=dump + "</mediawiki>")
    # The installer's main page is newer than the imported one.
    maintain("edit.php -u Editor Main_Page", stdin=pages["Main_Page"][0][1])
    for script in ("runJobs.php", "rebuildall.php", "initSiteStats.php --update"):
        maintain(script)
    (root / "sitemap").mkdir()
    maintain("generateSitemap.php --identifier=wiki --urlpath=/", f"--fspath={root}/sitemap")


def set_up_wordpress(root: Path, web: Path, url: str) -> None:
    (web / "wp-config.php").write_text(WORDPRESS_CONFIG % (root / "db.sock", url))
    (web / "wp-content/mu-plugins").mkdir()
    (web / "wp-content/mu-plugins/offline.php").write_text(WORDPRESS_PLUGIN)
    articles = plan("wordpress")
    links = [f'<a href="{url}/{page_id("wordpress", a)}">{a.title}</a>' for a in articles]
    # The theme links to no date or author archive by itself.
    index = f'<!-- wp:archives /--><!-- wp:categories /--><!-- wp:tag-cloud /--><p><a href="{url}/author/editor/">All by the editor</a></p>'
    posts = [({"post_type": "page", "post_title": "Archives", "post_content": index}, "", [])]
    for a in articles:
        related = f"See also {', '.join(links[n] for n in a.links)}."
        body = "".join(f"<p>{p}</p>" for p in [*a.texts, *[IMAGE] * a.flawed, related])
        post = {"post_title": a.title, "post_content": body, "post_date": f"{a.date:%F %T}"}
        posts.append((post | {"tags_input": a.tags}, a.topic, a.comments))
    install = "mariadb-install-db --no-defaults --auth-root-authentication-method=normal"
    run(f"{install} --skip-name-resolve", f"--datadir={root}/db")
    with mariadb(root):
        run(f"{PHP} -r", WORDPRESS_SEED, root / "db.sock", cwd=web, stdin=json.dumps(posts))


def set_up_dokuwiki(root: Path, web: Path, url: str) -> None:
    (root / "etc/dokuwiki/local.php").write_text(f"{DOKUWIKI_CONFIG}$conf['baseurl'] = '{url}';")
    (root / "etc/dokuwiki/acl.auth.php").write_text("* @ALL 1\n* @user 8\n")
    (root / "etc/dokuwiki/users.auth.php").write_text("")
    # The bundled manual loads an outside feed and outside images.
    shutil.rmtree(root / "var/lib/dokuwiki/data/pages")
    (root / "var/lib/dokuwiki/data/pages").mkdir()
    run(f"{PHP} -r", DOKUWIKI_SEED, cwd=web, stdin=json.dumps(wiki_pages("dokuwiki")))


def set_up_trac(root: Path) -> str:
    subprocess.run([sys.executable, "-m", "venv", root / "venv"], check=True)
    run("venv/bin/pip install Trac==1.6 setuptools<80", cwd=root)  # It needs pkg_resources.
    run("venv/bin/trac-admin site initenv", "County notes", "sqlite:db/trac.db", cwd=root)
    run("venv/bin/python -c", TRAC_SEED, cwd=root, stdin=json.dumps(wiki_pages("trac")))
    return "1.6"


@contextmanager
def served(name: str, sitemap: bool):
    """Serve one system on its fixed port, with or without its own sitemap."""
    port, root = PORTS[name], CACHE / name
    url, web, ready = f"http://127.0.0.1:{port}", root / "usr/share" / name, root / "version"
    if sitemap and name not in WITH_SITEMAP:
        raise ValueError(f"{name} has no sitemap of its own")
    if listening(port):
        raise RuntimeError(f"port {port} is taken")
    if not ready.exists():
        CACHE.mkdir(mode=0o700, exist_ok=True)
        shutil.rmtree(root, ignore_errors=True)
        root.mkdir()
        version = set_up_trac(root) if name == "trac" else unpack(name, root)
        fill = dict(
            zip(WITH_SITEMAP, (set_up_mediawiki, set_up_wordpress, set_up_dokuwiki), strict=True)
        )
        if name in fill:
            fill[name](root, web, url)
        ready.write_text(version)
    named = {"mediawiki": "sitemap-index-wiki.xml", "dokuwiki": "doku.php?do=sitemap"}
    if name in named:  # WordPress makes its own robots.txt.
        for stale in [*web.glob("robots.txt"), *web.glob("sitemap-*")]:
            stale.unlink()
        if sitemap:
            (web / "robots.txt").write_text(
                f"User-agent: *\nDisallow:\n\nSitemap: {url}/{named[name]}\n"
            )
            for file in root.glob("sitemap/*"):
                shutil.copy(file, web)
    command = [*PHP.split(), "-d", "opcache.enable_cli=1", "-S", f"127.0.0.1:{port}"]
    command += ["-t", web, root / "router.php"]
    if name == "trac":
        command = [root / "venv/bin/tracd", "-s", "-b", "127.0.0.1", "-p", str(port), root / "site"]
    env = {"PHP_CLI_SERVER_WORKERS": "4", "CMS_SITEMAP": str(int(sitemap))}
    with ExitStack() as stack:
        if name == "wordpress":
            stack.enter_context(mariadb(root))
        stack.enter_context(daemon(command, port, root / "server.log", **env))
        urls = {f"{url}/{PREFIXES[name]}{page_id(name, a)}": a.flawed for a in plan(name)}
        yield Cms(name, ready.read_text(), f"{url}/", list(urls), set(filter(urls.get, urls)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=PORTS)
    parser.add_argument("--no-sitemap", action="store_true")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with served(options.name, not options.no_sitemap) as cms:
        print(json.dumps(cms._asdict(), default=sorted), flush=True)
        signal.pause()
