"""Pages as HTML. A page passes Nu and axe (WCAG 2.2 AA) but for the faults in its verdict.

No HTML fault is one to axe, and no WCAG fault is one to Nu, so the two shares are independent.
"""

import random
from collections.abc import Sequence
from functools import cache
from html import escape

from sitesim.truth import Verdict

_WORDS = """annual advice board bridge budget care centre charter city climate coast community
council course culture data district energy family festival field forest fund garden grant
harbour health heritage history housing island journey language learning library local market
meeting museum music network notice office open park permit plan policy public record region
research review river road safety school science season service sport station study summer
support survey theatre town training transport travel valley visit water winter work youth"""
WORDS = tuple(_WORDS.split())

# Name: the chance that an invalid page has it, and its markup.
HTML_FAULTS = {
    "duplicate-id": (0.6, '<p id="note">Opening hours vary.</p><p id="note">Call ahead.</p>'),
    "skipped-heading": (0.3, "<h4>Thank you for your visit</h4>"),
    "obsolete-element": (0.2, "<center>All rights reserved.</center>"),
    "stray-end-tag": (0.15, "<div>Printed copies are free.</div></span>"),
    "block-in-inline": (0.08, "<span><div>Share this page.</div></span>"),
    "bad-value": (0.04, '<p><time datetime="last spring">Last spring</time></p>'),
}
WCAG_FAULTS = {
    "contrast": '<p style="color:#bbb">Terms and conditions apply.</p>',
    "script-made": "<script>document.body.append(document.createElement('button'))</script>",
    "style-sheet-contrast": '<p class="small-print">Prices include tax.</p>',
    "external-script-made": '<p class="search-box"></p>',
}
# The faults that need ASSETS, and so the ones that survive a ban on inline style and script.
EXTERNAL_FAULTS = ("style-sheet-contrast", "external-script-made")
ASSETS = {
    "/static/site.css": ("text/css", ".small-print{color:#bbb}"),
    "/static/site.js": (
        "text/javascript",
        "document.querySelector('.search-box')?.append(document.createElement('input'))",
    ),
}
STYLE = (
    "body{font:1rem/1.5 sans-serif;color:#222;background:#fff;max-width:50rem;margin:auto}"
    "li a,summary,input,button{min-height:24px;min-width:24px;margin:2px}li a{display:inline-block}"
)
_PIXEL = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="

Link = tuple[str, str]  # address and text


def draw_html_faults(rng: random.Random) -> tuple[str, ...]:
    """At least one fault, the common ones more often."""
    while True:
        faults = tuple(name for name, (chance, _) in HTML_FAULTS.items() if rng.random() < chance)
        if faults:
            return faults


def render(
    key: str,
    title: str,
    verdict: Verdict,
    *,
    menu: Sequence[Link] = (),
    links: Sequence[Link] = (),
    head: str = "",
    size: int = 0,
    text_revision: int = 0,
    alt_revision: int = 0,
) -> str:
    """One page, fixed by its arguments. `head` is markup to add there."""
    rng = random.Random(key)
    news = _sentence(random.Random(f"{key}/text/{text_revision}"))
    alt = f"The {WORDS[alt_revision % len(WORDS)]} {rng.choice(WORDS)}"
    faults = [HTML_FAULTS[name][1] for name in verdict.html_faults]
    faults += [WCAG_FAULTS[name] for name in verdict.wcag_faults]
    top = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<link rel="icon" href="data:,">
<style>{STYLE}</style>{head}
</head>
<body>
<header><nav aria-label="Sections">{_link_list(menu)}</nav></header>
<main id="content">
<h1>{escape(title)}</h1>
<p><img src="{_PIXEL}" alt="{alt}" width="48" height="48"></p>
<p>{news}</p>
{_link_list(links)}
"""
    bottom = "\n".join([*faults, f"</main>\n<footer><p>{_sentence(rng)}</p></footer>"])
    bottom += "\n</body>\n</html>\n"
    return top + _padding(rng, size - len(top) - len(bottom)) + bottom


def _link_list(links: Sequence[Link]) -> str:
    items = "".join(f'<li><a href="{escape(to)}">{escape(text)}</a></li>\n' for to, text in links)
    return f"<ul>\n{items}</ul>" if items else ""


def _padding(rng: random.Random, size: int) -> str:
    """Ready-made blocks in a random order: writing 40 KB afresh would cost milliseconds."""
    parts = []
    while size > 0:
        parts.append(rng.choice(_blocks()))
        size -= len(parts[-1])
    return "".join(parts)


@cache
def _blocks() -> list[str]:
    rng = random.Random(0)
    return [_block(rng) for _ in range(1000)]


def _sentence(rng: random.Random) -> str:
    return " ".join(rng.choices(WORDS, k=rng.randint(7, 16))).capitalize() + "."


def _block(rng: random.Random) -> str:
    def word() -> str:
        return rng.choice(WORDS)

    def text() -> str:
        tag = rng.choice(("em", "strong", "code", "cite", "span"))
        return f"{_sentence(rng)} <{tag}>{word()}</{tag}> &amp; {word()}. {_sentence(rng)}"

    rows = range(rng.randint(2, 6))
    match rng.randrange(8):
        case 0:
            items = (f'<li class="item item-{word()}">{_sentence(rng)}</li>\n' for _ in rows)
            inner = f"<ul>\n{''.join(items)}</ul>"
        case 1:
            cells = (f"<tr><td>{word()}</td><td>{rng.randrange(9999)}</td></tr>\n" for _ in rows)
            inner = (
                f'<table><caption>{_sentence(rng)}</caption>\n<thead><tr><th scope="col">Name</th>'
                f'<th scope="col">Count</th></tr></thead>\n<tbody>{"".join(cells)}</tbody></table>'
            )
        case 2:
            terms = (f"<dt>{word()}</dt><dd>{_sentence(rng)}</dd>\n" for _ in rows)
            inner = f"<dl>{''.join(terms)}</dl>"
        case 3:
            inner = (
                f'<figure><img src="{_PIXEL}" alt="A {word()} {word()}" width="320" height="80" '
                f'loading="lazy">\n<figcaption>{text()}</figcaption></figure>'
            )
        case 4:
            inner = f"<details><summary>{_sentence(rng)}</summary><p>{text()}</p></details>"
        case 5:
            day = f"20{rng.randint(10, 25)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
            inner = (
                f'<blockquote><p>{text()}</p></blockquote>\n<p><time datetime="{day}">{day}</time>'
                f' {_sentence(rng)} <a href="#content">Back to the top</a></p>'
            )
        case _:
            inner = "\n".join(f'<p class="text-{word()}">{text()}</p>' for _ in rows[:3])
    return (
        f'<section class="block block-{word()}" data-topic="{word()}"><div class="inner">\n'
        f"<h2>{word().capitalize()} and {word()}</h2>\n{inner}\n</div></section>\n"
    )


def add_noise(html: str, rng: random.Random, clock: str, visits: int) -> str:
    """What real servers make afresh for each answer, though the page has not changed."""
    nonce, state, session, style = (f"{rng.getrandbits(128):032x}" for _ in range(4))
    form = (
        f'<form method="post"><input type="hidden" name="__VIEWSTATE" value="{state}"></form>\n'
        f'<p class="css-{style[:7]}">Generated at {clock}. Visitors: {visits}</p>\n'
        f'<script nonce="{nonce}">window.requestId = "{style}"</script>\n'
    )
    return (
        html.replace("<style>", f'<meta name="csrf-token" content="{state}">\n<style>')
        .replace('.html">', f'.html?PHPSESSID={session}">')
        .replace('/">', f'/?PHPSESSID={session}">')
        .replace("</footer>", f"{form}</footer>")
    )
