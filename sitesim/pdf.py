"""Which documents a made-up site has, and their bytes."""

from dataclasses import dataclass

FAULTS = ("pdf-untagged", "pdf-title", "pdf-language", "pdf-figure-alt", "pdf-heading-order")


@dataclass(frozen=True, slots=True)
class Documents:
    """All fractions are of `count`. Documents that are harder to find fail more often."""

    count: int = 100
    share: float = 0.5  # that break no rule, rounded to a whole document
    downloads: float = 0.0  # behind links with no ".pdf"; every other one redirects
    on_file_host: float = 0.0  # on a second host, which has no pages
    in_sitemap: float = 0.0  # named there, as well as linked
    copies: float = 0.0  # also linked under a second address, with the same bytes
    holders: int | None = None  # pages that link to them; by default any page may
    foreign: int = 0  # further links, to the documents of another web site

    def __post_init__(self) -> None:
        parts = self.share, self.downloads + self.on_file_host, self.in_sitemap, self.copies
        if self.count < 0 or not all(0 <= part <= 1 for part in parts):
            raise ValueError("A site's documents need a count from 0, and fractions from 0 to 1.")


def render(title: str, faults: tuple[str, ...] = (), year: int = 2024) -> bytes:
    """One tagged page with a heading and a figure, which breaks just those rules."""

    def unless(fault: str, entry: str) -> str:
        return "" if fault in faults else entry

    drawing = (
        f"/H1 <</MCID 0>> BDC BT /F 18 Tf 72 720 Td ({title}) Tj ET EMC\n"
        "/Figure <</MCID 1>> BDC 72 600 80 80 re f EMC"
    )
    tags = unless("pdf-untagged", "/MarkInfo <</Marked true>> /StructTreeRoot 5 0 R")
    heading = "H2" if "pdf-heading-order" in faults else "H1"
    objects = [
        f"<</Type /Catalog /Pages 2 0 R {tags} {unless('pdf-language', '/Lang (en)')}>>",
        "<</Type /Pages /Kids [3 0 R] /Count 1>>",
        "<</Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents 4 0 R /Resources "
        "<</Font <</F <</Type /Font /Subtype /Type1 /BaseFont /Helvetica>>>>>>>>",
        f"<</Length {len(drawing)}>>\nstream\n{drawing}\nendstream",
        "<</Type /StructTreeRoot /K [6 0 R 7 0 R]>>",
        f"<</S /{heading} /P 5 0 R /Pg 3 0 R /K 0>>",
        f"<</S /Figure /P 5 0 R /Pg 3 0 R /K 1 {unless('pdf-figure-alt', '/Alt (A square)')}>>",
        f"<</ModDate (D:{year}0601120000Z) {unless('pdf-title', f'/Title ({title})')}>>",
    ]
    file, index = "%PDF-1.7\n", "0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        index += f"{len(file):010} 00000 n \n"
        file += f"{number} 0 obj\n{body}\nendobj\n"
    size = len(objects) + 1
    trailer = f"trailer\n<</Size {size} /Root 1 0 R /Info {size - 1} 0 R>>"
    return f"{file}xref\n0 {size}\n{index}{trailer}\nstartxref\n{len(file)}\n%%EOF\n".encode()
