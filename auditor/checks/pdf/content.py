"""The text that pages show. Parsing a page is slow, so each is read only when a rule asks."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pikepdf

from auditor.checks.pdf.objects import ObjectId, entry, language, members, name
from auditor.checks.pdf.opening import DAMAGED, Unreadable

Mark = tuple[int, int]  # a page's number, and the id by which a tag claims content on it
_TEXT_OPERATORS = "BMC BDC EMC Do Tj TJ ' \""
_PAINTING_OPERATORS = "Do BI ID EI sh f F f* S s B B* b b*"


class Marking(NamedTuple):
    """What the marked content around a piece of text says of it."""

    content_id: int | None = None
    has_language: bool | None = None  # None leaves it to the tag
    is_artifact: bool = False  # such as a page number, which screen readers pass over


class Content:
    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self.pages = {number: page.obj for number, page in enumerate(pdf.pages, 1)}
        self._read: dict[int, Counter[Marking]] = {}
        self._ids_with_text: dict[int, set[int | None]] = {}

    def text_on(self, page: int) -> Counter[Marking]:
        """The bytes of text under each marking, blanks aside."""
        if page not in self._read:
            found: Counter[Marking] = Counter()
            for marking, size in _text(self.pages[page]):
                found[marking] += size
            self._read[page] = found
        return self._read[page]

    def has_text(self) -> bool:
        """Stops at the first word, since most documents need no more of their pages read."""
        return any(any(_text(page)) for page in self.pages.values())

    def has_graphics(self) -> bool:
        pages = self.pages.values()
        return any(_instructions(page, _PAINTING_OPERATORS) for page in pages)

    def shows_text(self, marks: Iterable[Mark]) -> bool:
        for page, content_id in marks:
            if page not in self._ids_with_text:
                read = (marking for marking in self.text_on(page) if not marking.is_artifact)
                self._ids_with_text[page] = {marking.content_id for marking in read}
            if content_id in self._ids_with_text[page]:
                return True
        return False


def _text(page: pikepdf.Object) -> Iterator[tuple[Marking, int]]:
    """Invisible text counts, since that is how a scan holds its recognised text."""
    waiting = [(page, entry(page, "/Resources"), Marking())]
    seen: set[tuple[ObjectId, Marking]] = set()
    while waiting:
        drawing, resources, outermost = waiting.pop()
        markings = [outermost]
        for instruction in _instructions(drawing, _TEXT_OPERATORS):
            operator, operands = str(instruction.operator), list(instruction.operands)
            if operator == "EMC":
                if len(markings) > 1:
                    markings.pop()
            elif operator in ("BMC", "BDC"):
                markings.append(_marking(operands, resources, markings[-1]))
            elif not operands:
                continue
            elif operator == "Do":
                form = _resource(resources, "/XObject", operands[-1])
                is_form = isinstance(form, pikepdf.Stream) and entry(form, "/Subtype") == "/Form"
                if is_form and (form.objgen, markings[-1]) not in seen:
                    seen.add((form.objgen, markings[-1]))
                    own = entry(form, "/Resources")
                    waiting.append((form, resources if own is None else own, markings[-1]))
            elif size := _size(operands[-1]):
                yield markings[-1], size


def _instructions(drawing: pikepdf.Object, operators: str) -> list[Any]:
    try:
        return pikepdf.parse_content_stream(drawing, operators)
    except (TypeError, ValueError, IndexError):  # pikepdf's answers to nonsense in a stream
        raise Unreadable(DAMAGED) from None


def _marking(operands: list[Any], resources: object, outer: Marking) -> Marking:
    kind, properties, *_ = *operands, None, None
    if isinstance(properties, pikepdf.Name):
        properties = _resource(resources, "/Properties", properties)
    content_id, has_language = entry(properties, "/MCID"), language(properties)
    is_claimed = isinstance(content_id, int)
    return Marking(
        content_id if is_claimed else outer.content_id,
        outer.has_language if has_language is None else has_language,
        name(kind) == "/Artifact" or (outer.is_artifact and not is_claimed),
    )


def _resource(resources: object, kind: str, key: object) -> Any:
    table = entry(resources, kind)
    is_known = isinstance(table, pikepdf.Dictionary) and isinstance(key, pikepdf.Name)
    return table.get(key) if is_known else None


def _size(shown: object) -> int:
    strings = (each for each in members(shown) if isinstance(each, pikepdf.String))
    return sum(len(bytes(string).strip(b" \0")) for string in strings)
