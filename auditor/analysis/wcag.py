"""WCAG's success criteria at levels A and AA, and the automated rules that cover each."""

import re
from typing import NamedTuple

# Number, level, the version that brought it, and name.
_TABLE = """\
1.1.1  A  2.0 Non-text Content
1.2.1  A  2.0 Audio-only and Video-only (Prerecorded)
1.2.2  A  2.0 Captions (Prerecorded)
1.2.3  A  2.0 Audio Description or Media Alternative (Prerecorded)
1.2.4  AA 2.0 Captions (Live)
1.2.5  AA 2.0 Audio Description (Prerecorded)
1.3.1  A  2.0 Info and Relationships
1.3.2  A  2.0 Meaningful Sequence
1.3.3  A  2.0 Sensory Characteristics
1.3.4  AA 2.1 Orientation
1.3.5  AA 2.1 Identify Input Purpose
1.4.1  A  2.0 Use of Color
1.4.2  A  2.0 Audio Control
1.4.3  AA 2.0 Contrast (Minimum)
1.4.4  AA 2.0 Resize Text
1.4.5  AA 2.0 Images of Text
1.4.10 AA 2.1 Reflow
1.4.11 AA 2.1 Non-text Contrast
1.4.12 AA 2.1 Text Spacing
1.4.13 AA 2.1 Content on Hover or Focus
2.1.1  A  2.0 Keyboard
2.1.2  A  2.0 No Keyboard Trap
2.1.4  A  2.1 Character Key Shortcuts
2.2.1  A  2.0 Timing Adjustable
2.2.2  A  2.0 Pause, Stop, Hide
2.3.1  A  2.0 Three Flashes or Below Threshold
2.4.1  A  2.0 Bypass Blocks
2.4.2  A  2.0 Page Titled
2.4.3  A  2.0 Focus Order
2.4.4  A  2.0 Link Purpose (In Context)
2.4.5  AA 2.0 Multiple Ways
2.4.6  AA 2.0 Headings and Labels
2.4.7  AA 2.0 Focus Visible
2.4.11 AA 2.2 Focus Not Obscured (Minimum)
2.5.1  A  2.1 Pointer Gestures
2.5.2  A  2.1 Pointer Cancellation
2.5.3  A  2.1 Label in Name
2.5.4  A  2.1 Motion Actuation
2.5.7  AA 2.2 Dragging Movements
2.5.8  AA 2.2 Target Size (Minimum)
3.1.1  A  2.0 Language of Page
3.1.2  AA 2.0 Language of Parts
3.2.1  A  2.0 On Focus
3.2.2  A  2.0 On Input
3.2.3  AA 2.0 Consistent Navigation
3.2.4  AA 2.0 Consistent Identification
3.2.6  A  2.2 Consistent Help
3.3.1  A  2.0 Error Identification
3.3.2  A  2.0 Labels or Instructions
3.3.3  AA 2.0 Error Suggestion
3.3.4  AA 2.0 Error Prevention (Legal, Financial, Data)
3.3.7  A  2.2 Redundant Entry
3.3.8  AA 2.2 Accessible Authentication (Minimum)
4.1.1  A  2.0 Parsing
4.1.2  A  2.0 Name, Role, Value
4.1.3  AA 2.1 Status Messages
"""
AXE_RELEASE = "4.12"  # whose rules are listed, less the experimental and the deprecated
_RULES = {
    "1.1.1": "aria-meter-name aria-progressbar-name image-alt input-image-alt object-alt "
    "role-img-alt svg-img-alt pdf-no-text pdf-figure-alt",
    "1.2.2": "video-caption",
    "1.3.1": "aria-hidden-body aria-required-children aria-required-parent definition-list "
    "dlitem list listitem td-headers-attr th-has-data-cells pdf-untagged "
    "pdf-heading-order pdf-table-structure pdf-list-structure pdf-field-label",
    "1.3.2": "pdf-untagged",
    "1.3.5": "autocomplete-valid",
    "1.4.1": "link-in-text-block",
    "1.4.2": "no-autoplay-audio",
    "1.4.3": "color-contrast",
    "1.4.4": "meta-viewport",
    "1.4.5": "pdf-no-text",
    "1.4.12": "avoid-inline-spacing",
    "2.1.1": "frame-focusable-content scrollable-region-focusable server-side-image-map",
    "2.2.1": "meta-refresh",
    "2.2.2": "blink marquee",
    "2.4.1": "bypass",
    "2.4.2": "document-title pdf-title",
    "2.4.4": "area-alt link-name",
    "2.4.5": "pdf-bookmarks",
    "2.5.8": "target-size",
    "3.1.1": "html-has-lang html-lang-valid html-xml-lang-mismatch pdf-language",
    "3.1.2": "valid-lang",
    "3.3.2": "form-field-multiple-labels",
    "4.1.2": "area-alt aria-allowed-attr aria-braille-equivalent aria-command-name "
    "aria-conditional-attr aria-deprecated-role aria-hidden-body aria-hidden-focus "
    "aria-input-field-name aria-prohibited-attr aria-required-attr aria-roles "
    "aria-tab-name aria-toggle-field-name aria-tooltip-name aria-valid-attr "
    "aria-valid-attr-value button-name duplicate-id-aria frame-title frame-title-unique "
    "input-button-name input-image-alt label link-name nested-interactive select-name "
    "summary-name pdf-locked pdf-field-label",
}
# These only ever ask for a person's review.
REVIEW_RULES = frozenset(
    {"bypass", "form-field-multiple-labels", "no-autoplay-audio", "video-caption"}
    | {"aria-braille-equivalent", "duplicate-id-aria", "frame-title-unique"}
    | {"server-side-image-map", "th-has-data-cells"}
)
EN_EDITION = "EN 301 549 V3.2.1"
_VOID_FOR_DOCUMENTS = ("2.4.1", "2.4.5", "3.2.3", "3.2.4")


class Criterion(NamedTuple):
    number: str
    level: str
    since: str
    name: str

    @property
    def rules(self) -> list[str]:
        return _RULES.get(self.number, "").split()

    @property
    def anchor(self) -> str:
        """Its id in the text of WCAG 2.1 and 2.2."""
        return re.sub("[(),]", "", self.name.lower()).replace(" ", "-")

    def belongs_to(self, version: str, level: str) -> bool:
        removed = self.number == "4.1.1" and version >= "2.2"
        return self.since <= version and self.level <= level and not removed

    def clause(self, documents: bool) -> str | None:
        """Of EN 301 549, which in this edition follows WCAG 2.1."""
        if self.since > "2.1" or (documents and self.number in _VOID_FOR_DOCUMENTS):
            return None
        return f"{10 if documents else 9}.{self.number}"


CRITERIA = tuple(Criterion(*line.split(maxsplit=3)) for line in _TABLE.splitlines())
