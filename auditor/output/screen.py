"""Paragraphs and columns on a rich console.

Text goes out as segments, so it is never read as markup. Nothing is ever cut short. The columns
are laid out here because rich's Table cannot give a row a second, full-width line, and it takes
about a millisecond a row.
"""

import codecs
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from auditor.output.text import plain

_GAP = "  "
_PROSE_WIDTH = 100
_LEAST_NAME, _MOST_NAME = 10, 44
_LEAST_REMARK = 24
_LEAST_BAR = 10
_ASCII = str.maketrans("–─“”‘’", "--\"\"''")


class Row(NamedTuple):
    """A name, figures that line up on the right, and words that wrap."""

    name: str
    figures: Sequence[str] = ()
    remark: str = ""
    style: str = ""  # of the remark
    bar: tuple[float, float, float] | None = None  # low, estimate, high


class Screen:
    """Collects lines, and prints them when its `with` block ends."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._width = max(console.width, 20)
        self._encoding = codecs.lookup(console.encoding).name
        self._unicode = self._encoding.startswith("utf")
        self._styled = console.color_system is not None
        self._segments: list[Segment] = []

    def __enter__(self) -> "Screen":
        return self

    def __exit__(self, *_: object) -> None:
        self._flush()

    def blank(self) -> None:
        self._line()

    def heading(self, text: str) -> None:
        self.blank()
        self.paragraph(text, "bold")

    def paragraph(self, text: str, style: str = "", indent: int = 0, hang: int = 0) -> None:
        lines = _wrap(self._safe(text), min(self._width, _PROSE_WIDTH) - indent - hang)
        for number, line in enumerate(lines):
            self._line((" " * (indent + (hang if number else 0)) + line, style))

    def unbroken(self, text: str, indent: int = 0) -> None:
        """One line however long, so that a URL can be copied."""
        self._line((" " * indent + self._safe(text), ""))

    def facts(self, facts: Sequence[tuple[str, str]]) -> None:
        """Labels in a column, each with its text wrapped beside it."""
        labels = [self._safe(label) for label, _ in facts]
        margin = max(map(cell_len, labels), default=0) + len(_GAP)
        room = min(self._width, _PROSE_WIDTH) - margin
        for label, (_, text) in zip(labels, facts, strict=True):
            if room < _LEAST_REMARK:
                self.paragraph(label, "bold")
                self.paragraph(text, indent=2)
                continue
            for number, line in enumerate(_wrap(self._safe(text), room)):
                self._line((_left("" if number else label, margin), "bold"), (line, ""))

    def table(self, head: Row, rows: Sequence[Row]) -> None:
        """A name or a remark that does not fit in its column gets a line of its own."""
        rows = [self._safe_row(row) for row in (head, *rows)]
        widths = [
            max(len(row.figures[column]) for row in rows if len(row.figures) > column)
            for column in range(len(head.figures))
        ]
        room = self._width - sum(widths) - len(_GAP) * len(widths)
        longest = min(max(cell_len(row.name) for row in rows), _MOST_NAME)
        longest_remark = max((cell_len(row.remark) for row in rows[1:]), default=0)
        bar = 0
        # The bar gives way where it would push most names on to lines of their own.
        usual = sorted(cell_len(row.name) for row in rows)[len(rows) // 2]
        crowds = room - len(_GAP) - _LEAST_BAR < usual <= room
        if any(row.bar for row in rows) and room >= _LEAST_NAME + 18 and not crowds:
            spare = room - longest - len(_GAP)
            if spare >= 12 + _LEAST_REMARK:
                spare -= len(_GAP) + min(longest_remark, 40)
            bar = min(max(spare, _LEAST_BAR), 20)
            room -= bar + len(_GAP)
        name = min(longest, max(room, _LEAST_NAME))
        room -= name + len(_GAP)
        wanted = max(longest_remark, len(head.remark))
        beside = room if longest_remark and room >= min(_LEAST_REMARK, wanted) else 0

        title = _left(rows[0].name, name) + _figures(rows[0], widths)
        title += f"{_GAP}0%{'100%':>{bar - 2}}" if bar else ""
        rule = cell_len(title) + (len(_GAP) + min(beside, wanted) if beside else 0)
        self._line((title + (_GAP + rows[0].remark if beside else ""), "bold"))
        self._line((self._safe("─") * min(rule, self._width), "dim"))
        for row in rows[1:]:
            self._row(row, name, widths, bar, beside)

    def _row(self, row: Row, name: int, widths: list[int], bar: int, beside: int) -> None:
        label = row.name
        if cell_len(label) > name:
            self._line((label, ""))
            label = ""
        parts = [(_left(label, name) + _figures(row, widths), "")]
        margin = cell_len(parts[0][0]) + len(_GAP)
        if bar and row.bar:
            before, inside, after = _bar(*row.bar, bar, "·━●" if self._unicode else ".=o")
            parts += [(_GAP + before, "dim"), (inside, "cyan"), (after, "dim")]
            margin += bar + len(_GAP)
        # A row without figures gives their place to its remark.
        if row.remark and not row.figures and self._width - margin >= _LEAST_REMARK:
            beside = self._width - margin
        elif beside:
            parts.append((" " * (self._width - beside - margin), ""))
            margin = self._width - beside
        else:
            margin = len(_GAP)
        remark = _wrap(row.remark, beside or self._width - margin) if row.remark else []
        if beside and remark:
            parts.append((_GAP + remark.pop(0), row.style))
        self._line(*parts)
        for line in remark:
            self._line((" " * margin + line, row.style))

    def _safe_row(self, row: Row) -> Row:
        figures = [self._safe(figure) for figure in row.figures]
        return Row(self._safe(row.name), figures, self._safe(row.remark), row.style, row.bar)

    def _safe(self, text: str) -> str:
        text = plain(text)
        if self._unicode or text.isascii():
            return text
        data = text.translate(_ASCII).encode(self._encoding, "backslashreplace")
        return data.decode(self._encoding)

    def _line(self, *parts: tuple[str, str]) -> None:
        if self._styled:
            self._segments += [Segment(text, _style(style)) for text, style in parts]
            self._segments.append(Segment("\n"))
        else:
            self._segments.append(Segment("".join(text for text, _ in parts).rstrip() + "\n"))
        if len(self._segments) > 10_000:
            self._flush()

    def _flush(self) -> None:
        segments, self._segments = self._segments, []
        self._console.print(Segments(segments), crop=False, end="")


def _figures(row: Row, widths: list[int]) -> str:
    return "".join(_GAP + text.rjust(w) for text, w in zip(row.figures, widths, strict=False))


def _left(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def _bar(low: float, estimate: float, high: float, width: int, signs: str) -> tuple[str, str, str]:
    axis, line, point = list(signs)
    first, dot, last = (min(int(share * width), width - 1) for share in (low, estimate, high))
    return (
        axis * first,
        line * (dot - first) + point + line * (last - dot),
        axis * (width - 1 - last),
    )


def _wrap(text: str, width: int) -> list[str]:
    """Break at spaces only, so that flags, rule ids and URLs stay whole where they can."""
    if cell_len(text) <= width:
        return [text]
    lines = [""]
    for word in text.split():
        for piece in chop_cells(word, width) if cell_len(word) > width else [word]:
            if lines[-1] and cell_len(lines[-1]) + 1 + cell_len(piece) > width:
                lines.append("")
            lines[-1] += f" {piece}" if lines[-1] else piece
    return lines


@lru_cache
def _style(name: str) -> Style | None:
    return Style.parse(name) if name else None
