"""Short names for those of Nu's rules whose ids are hard to read.

Stores and programs know a rule by its id. People are shown its name, and may give either.
"""

import zlib
from collections.abc import Iterable, Iterator

MAX_ID_LENGTH = 56


def rule_name(rule: str) -> str:
    """An id that is readable is its own name."""
    return _NAMES.get(rule, rule)


def rule_ids(ids_or_names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_IDS.get(given, given) for given in ids_or_names))


def shortened(rule: str) -> str:
    """A long id ends in a checksum, which keeps apart two that differ only near the end."""
    if len(rule) <= MAX_ID_LENGTH:
        return rule
    head = rule[: MAX_ID_LENGTH - 4].rpartition("-")[0] or rule[: MAX_ID_LENGTH - 5]
    return f"{head}-{zlib.crc32(rule.encode()) & 0xFFFF:04x}"


def _nestings() -> Iterator[tuple[str, str]]:
    """What "must not appear as a descendant" of a link, a button or an element with a role."""
    roles = (
        "button checkbox combobox img link listbox menu menuitem menuitemcheckbox menuitemradio "
        "option progressbar radio searchbox separator slider switch tab textbox"
    )
    tags = "a button details embed h1 h2 h3 h4 h5 h6 iframe input label select textarea"
    with_role = {f"element-with-attribute-role-{role}": f"role-{role}" for role in roles.split()}
    inner = with_role | {f"element-{tag}": tag for tag in tags.split()}
    inner["element-with-attribute-tabindex"] = "tabindex"
    inner["element-a-with-attribute-href"] = "link"
    for tag in "audio", "video":
        inner[f"element-{tag}-with-attribute-controls"] = f"{tag}-controls"
    outer = with_role | {"a-element": "a", "button-element": "button"}
    for child, child_name in inner.items():
        for parent, parent_name in outer.items():
            rule = shortened(f"{child}-must-not-appear-as-descendant-{parent}")
            yield rule, f"{child_name}-within-{parent_name}"


# Users' commands and files hold these names, so they never change. None may be another rule's id.
_NAMES = dict(_nestings()) | {
    # Text and syntax
    "character-reference-not-terminated-by-semicolon": "reference-needs-semicolon",
    "named-character-reference-not-terminated-by-semicolon": "named-reference-needs-semicolon",
    "character-reference-expands-to-control-character": "reference-to-control-character",
    "character-reference-expands-to-non-character": "reference-to-non-character",
    "character-reference-expands-to-astral-non-character": "reference-to-astral-non-character",
    "character-reference-expands-to-surrogate": "reference-to-surrogate",
    "character-reference-expands-to-permanently-4011": "reference-to-unassigned-character",
    "character-reference-outside-permissible-unicode-range": "reference-beyond-unicode",
    "numeric-character-reference-expanded-to-carriage-return": "reference-to-carriage-return",
    "numeric-character-reference-expanded-to-c-controls-range": "reference-to-c1-control",
    "no-digits-after": "reference-without-digits",
    "string-following-interpreted-as-character-reference": "ampersand-read-as-reference",
    "in-unquoted-attribute-value": "value-needs-quotes",
    "at-start-unquoted-attribute-value": "value-starts-with-stray-sign",
    "slash-not-immediately-followed-by": "slash-within-tag",
    "end-file-reached-when-inside-attribute-value": "file-ends-in-attribute-value",
    "end-file-occurred-in-attribute-name": "file-ends-in-attribute-name",
    "saw-end-file-without-previous-tag-ending-with": "file-ends-in-tag",
    "end-file-seen-when-looking-for-tag-name": "file-ends-in-tag-name",
    "end-file-seen-when-expecting-text-or-end-tag": "file-ends-in-text-element",
    "non-space-character-in-page-trailer": "text-after-html-end",
    "non-space-character-after-body": "text-after-body-end",
    "non-space-character-inside-inside": "text-in-noscript-of-head",
    "saw-end-tag-after-had-been-closed": "end-tag-after-body-end",
    "misplaced-non-space-characters-inside-table": "text-outside-table-cell",
    "start-tag-for-table-seen-but-previous-still-open": "table-starts-in-open-table",
    "table-cell-implicitly-closed-but-open-elements": "cell-ends-with-open-elements",
    "bad-start-tag-in-in-in": "bad-tag-in-noscript-of-head",
    "document-tree-more-than-elements-deep-causes-b299": "nesting-too-deep",
    "other-attribute-names-must-xml-ed": "bad-data-attribute-name",
    "other-attributes-must-not-have-characters-from-2ae9": "capital-in-data-attribute-name",
    "attribute-with-local-name-not-serializable-as-xml": "attribute-name-not-xml",
    "element-name-cannot-represented-as-xml": "element-name-not-xml",
    "when-attribute-xml-lang-in-no-namespace-specified-fe01": "xml-lang-needs-same-lang",
    "when-attribute-lang-in-no-namespace-and-attribute-6c0f": "lang-and-xml-lang-differ",
    # Encodings and metadata
    "charset-attribute-on-meta-element-found-after-first-1206": "charset-declared-too-late",
    "changing-encoding-at-this-point-would-need-non-dde9": "charset-too-late-to-apply",
    "changing-character-encoding-and-reparsing": "charset-forces-second-reading",
    "internal-encoding-declaration-specified-not-ascii-24e6": "declared-charset-not-ascii-based",
    "internal-encoding-declaration-named-unsupported-b80e": "declared-charset-unsupported",
    "internal-character-encoding-declaration-specified-1043": "meta-charset-not-ascii-based",
    "only-allowed-value-for-charset-attribute-for-meta-d979": "meta-charset-not-utf-8",
    "document-must-not-include-both-meta-element-with-18d7": "charset-declared-both-ways",
    "document-must-not-include-more-than-one-meta-f5a9": "content-type-declared-twice",
    "meta-element-with-http-equiv-attribute-whose-value-3313": "x-ua-compatible-not-ie-edge",
    "using-meta-element-to-specify-document-wide-default-fe98": "meta-content-language",
    "either-remove-itemprop-attribute-from-this-meta-4dba": "meta-with-name-and-itemprop",
    "meta-element-with-media-attribute-must-have-name-a08d": "meta-media-needs-theme-color",
    "base-element-must-come-before-or-script-elements-in-d3ce": "base-comes-too-late",
    "element-title-must-not-empty": "empty-title",
    "itemid-attribute-must-not-specified-on-elements-do-d244": "itemid-needs-typed-item",
    "itemref-attribute-must-not-specified-on-elements-do-2cff": "itemref-needs-itemscope",
    "itemtype-attribute-must-not-specified-on-elements-a2d2": "itemtype-needs-itemscope",
    "itemref-attribute-referenced-but-no-element-with-id-e465": "itemref-to-unknown-id",
    "itemref-attribute-created-circular-reference-with-060e": "itemref-in-a-circle",
    "itemref-attribute-contained-redundant-references": "itemref-repeats-an-id",
    # Links
    "either-remove-itemprop-attribute-from-this-link-70c7": "link-with-rel-and-itemprop",
    "link-element-with-rel-attribute-contains-value-must-4fcc": "preload-needs-as",
    "link-element-with-as-attribute-must-have-rel-c981": "link-as-needs-preload",
    "link-element-with-integrity-attribute-must-have-rel-c687": "link-integrity-wrong-rel",
    "link-element-with-disabled-attribute-must-have-rel-6bf3": "link-disabled-needs-stylesheet",
    "link-element-with-sizes-attribute-must-have-rel-d077": "link-sizes-needs-icon",
    "link-element-with-color-attribute-must-have-rel-a2f2": "link-color-needs-mask-icon",
    "link-element-with-imagesrcset-attribute-must-have-052e": "imagesrcset-needs-preload",
    "link-element-with-imagesizes-attribute-must-have-6fed": "imagesizes-needs-preload",
    "link-element-with-imagesrcset-attribute-must-have-4e24": "imagesrcset-needs-as-image",
    "link-element-with-imagesizes-attribute-must-have-as-417a": "imagesizes-needs-as-image",
    "imagesizes-attribute-must-only-specified-if-b3e2": "imagesizes-needs-imagesrcset",
    "link-element-with-rel-attribute-contains-both-9953": "alternate-stylesheet-needs-title",
    "link-element-with-blocking-attribute-must-have-rel-7567": "link-blocking-needs-stylesheet",
    "svg-element-a-must-not-appear-as-descendant-another-1af6": "svg-link-in-svg-link",
    "area-element-must-have-map-ancestor": "area-outside-map",
    "either-remove-alt-attribute-from-this-area-element-8126": "area-alt-needs-href",
    "hash-name-reference-in-attribute-usemap-referred-to-f4a8": "usemap-names-no-map",
    "id-attribute-on-map-element-must-have-same-value-as-d0bb": "map-id-and-name-differ",
    "when-imagesrcset-attribute-has-image-candidate-6b66": "imagesrcset-widths-need-imagesizes",
    "when-srcset-attribute-has-image-candidate-string-2998": "srcset-widths-need-sizes",
    "sizes-attribute-must-only-specified-if-srcset-bca0": "sizes-needs-srcset",
    # Scripts and styles
    "element-script-must-not-have-attribute-charset-71ab": "script-charset-needs-src",
    "only-allowed-value-for-charset-attribute-for-script-944f": "script-charset-not-utf-8",
    "script-element-with-other-attribute-set-must-not-51d9": "script-language-and-type-differ",
    "script-element-with-nomodule-attribute-must-not-ee0d": "module-with-nomodule",
    "inline-script-element-must-not-have-defer-attribute": "inline-script-with-defer",
    "inline-classic-script-element-must-not-have-async-b863": "inline-script-with-async",
    "inline-classic-script-element-must-not-have-3bb5": "inline-script-with-integrity",
    "inline-classic-script-element-must-not-have-00fa": "inline-script-with-fetchpriority",
    "inline-classic-script-element-must-not-have-d36d": "inline-script-with-blocking",
    "inline-script-element-with-must-not-have-integrity-4919": "inline-module-with-integrity",
    "inline-script-element-with-must-not-have-7711": "inline-module-with-fetchpriority",
    "inline-script-element-with-must-not-have-blocking-18c8": "inline-module-with-blocking",
    "script-element-with-type-attribute-whose-value-79af": "data-block-with-src",
    "script-element-with-type-attribute-whose-value-4c53": "data-block-with-async",
    "script-element-with-type-attribute-whose-value-30cc": "data-block-with-nomodule",
    "script-element-with-type-attribute-whose-value-49e8": "data-block-with-defer",
    "script-element-with-type-attribute-whose-value-be6b": "data-block-with-crossorigin",
    "script-element-with-type-attribute-whose-value-902a": "data-block-with-integrity",
    "script-element-with-type-attribute-whose-value-92b4": "data-block-with-referrerpolicy",
    "script-element-with-type-attribute-whose-value-068c": "data-block-with-fetchpriority",
    "script-element-with-type-attribute-whose-value-124c": "data-block-with-blocking",
    "script-element-with-must-not-have-async-attribute": "script-type-forbids-async",
    "script-element-with-must-not-have-nomodule-attribute": "script-type-forbids-nomodule",
    "script-element-with-must-not-have-defer-attribute": "script-type-forbids-defer",
    "script-element-with-must-not-have-crossorigin-attribute": "script-type-forbids-crossorigin",
    "script-element-with-must-not-have-integrity-attribute": "script-type-forbids-integrity",
    "script-element-with-must-not-have-referrerpolicy-c3dd": "script-type-forbids-referrerpolicy",
    "script-element-with-must-not-have-fetchpriority-7a0a": "script-type-forbids-fetchpriority",
    "script-element-with-must-not-have-blocking-attribute": "script-type-forbids-blocking",
    "script-element-with-type-attribute-whose-value-must-5187": "script-type-forbids-src",
    "script-with-type-attribute-whose-value-must-have-469c": "importmap-not-json",
    "script-element-with-type-attribute-whose-value-must-7504": "importmap-unknown-key",
    "value-scopes-property-within-content-script-element-e550": "importmap-scope-not-url",
    "value-scopes-property-within-content-script-element-b58e": "importmap-scope-not-object",
    "script-element-with-type-attribute-whose-value-must-ea24": "speculation-rules-not-json",
    "script-element-with-type-attribute-whose-value-must-06ef": "speculation-rules-not-object",
    "script-element-with-type-attribute-whose-value-must-1d84": "speculation-rules-empty",
    "script-element-with-type-attribute-whose-value-must-2cb8": "speculation-rules-unknown-key",
    "speculation-rule-must-have-source-property-or-urls-6b45": "speculation-rule-needs-source",
    "only-allowed-value-for-type-attribute-for-style-element": "style-type-not-css",
    "specifier-map-defined-in-imports-property-within-d7cd": "importmap-needs-final-slash",
    "specifier-map-defined-in-imports-property-within-290c": "importmap-value-not-text",
    "specifier-map-defined-in-imports-property-within-8b29": "importmap-empty-key",
    "specifier-map-defined-in-imports-property-within-510a": "importmap-bad-url",
    # Images and media
    "img-element-with-role-attribute-must-also-have-9a97": "img-with-role-needs-name",
    "img-element-with-other-attributes-other-than-must-f3c3": "img-with-aria-needs-name",
    "img-element-with-role-attribute-must-not-have-alt-c6d5": "img-with-role-and-empty-alt",
    "img-element-with-ismap-attribute-set-must-have-a-53f2": "ismap-needs-link",
    "sizes-attribute-value-starting-with-only-valid-for-7e06": "sizes-auto-needs-lazy-loading",
    "source-element-has-following-sibling-source-element-86a8": "source-needs-media-or-type",
    "value-media-attribute-here-must-not-empty": "source-media-empty",
    "value-media-attribute-here-must-not": "source-media-all",
    "attribute-label-for-element-track-must-have-non-8e05": "empty-track-label",
    "default-attribute-must-not-occur-on-more-than-one-00a3": "second-default-track",
    "figure-element-with-descendant-must-not-have-role-1f92": "captioned-figure-with-role",
    # Forms
    "input-element-with-type-attribute-whose-value-and-60f7": "checkbox-button-needs-aria-pressed",
    "element-input-with-attribute-type-whose-value-must-ca8a": "button-input-needs-value",
    "input-element-with-type-attribute-whose-value-must-10b8": "hidden-input-with-aria",
    "aria-hidden-attribute-must-not-specified-on-input-1e83": "hidden-input-with-aria-hidden",
    "input-element-with-type-attribute-whose-value-must-19a2": "hidden-input-with-autocomplete",
    "value-for-name-attribute-input-element-not-allowed": "input-named-isindex",
    "list-attribute-input-element-must-refer-to-datalist-be5b": "list-names-no-datalist",
    "form-attribute-must-refer-to-form-element": "form-names-no-form",
    "value-commandfor-attribute-button-element-must-id-f4d4": "commandfor-names-no-element",
    "only-allowed-value-for-accept-charset-attribute-for-2367": "accept-charset-not-utf-8",
    "must-not-two-elements-with-same-nearest-ancestor-fa0e": "second-autofocus",
    "select-element-with-required-attribute-and-without-436c": "required-select-needs-option",
    "first-child-option-element-select-element-with-8d56": "required-select-needs-placeholder",
    "select-element-cannot-have-more-than-one-selected-ca66": "second-selected-option",
    "element-option-without-attribute-label-must-not-empty": "empty-option",
    "select-element-with-multiple-attribute-or-with-size-0d9b": "list-select-with-role",
    "label-element-may-contain-at-most-one-or-descendant": "label-holds-several-fields",
    "label-element-with-multiple-labelable-descendants": "second-field-in-label",
    "role-attribute-must-not-used-on-label-element-a42d": "field-label-with-role",
    "role-attribute-must-not-used-on-label-element-e938": "outer-label-with-role",
    "aria-label-attribute-must-not-used-on-label-element-283b": "field-label-with-aria-label",
    "aria-label-attribute-must-not-used-on-label-element-b00e": "outer-label-with-aria-label",
    "value-value-attribute-must-less-than-or-equal-to-5197": "value-above-one",
    "value-value-attribute-must-less-than-or-equal-to-37c0": "value-above-max",
    "value-min-attribute-must-less-than-or-equal-to-4d70": "value-below-min",
    "value-value-attribute-must-greater-than-or-equal-to-5a14": "value-below-zero",
    "value-min-attribute-must-less-than-or-equal-to-977e": "min-above-max",
    "value-max-attribute-must-greater-than-or-equal-to-d6ae": "max-below-zero",
    "role-not-allowed-for-element-select-without-e1e6": "select-with-wrong-role",
    "aria-labelledby-attribute-must-not-used-on-label-7823": "field-label-with-aria-labelledby",
    "aria-labelledby-attribute-must-not-used-on-label-cc36": "outer-label-with-aria-labelledby",
    "aria-hidden-attribute-must-not-used-on-label-8485": "field-label-with-aria-hidden",
    "aria-hidden-attribute-must-not-used-on-label-7638": "outer-label-with-aria-hidden",
    "descendant-label-element-with-for-attribute-must-74b7": "label-for-names-another-field",
    "aria-checked-attribute-must-not-used-on-input-53be": "aria-checked-on-native-input",
    # ARIA
    "every-active-role-tab-element-must-have-3b25": "active-tab-needs-tabpanel",
    "must-not-used-on-body-element": "aria-hidden-on-body",
    "attribute-aria-hidden-with-value-must-not-specified-ef06": "aria-hidden-with-until-found",
    "child-dl-element-must-not-have-value-other-than-or": "div-of-dl-with-role",
    "aria-placeholder-attribute-must-not-specified-on-0ef9": "aria-placeholder-with-placeholder",
    "aria-readonly-attribute-must-only-specified-with-a217": "aria-readonly-with-contenteditable",
    "aria-expanded-attribute-must-not-used-on-element-9fc9": "aria-expanded-with-popovertarget",
    "aria-expanded-attribute-must-not-used-on-element-5f6b": "aria-expanded-with-command",
    "aria-valuemax-attribute-must-not-used-on-element-5460": "aria-valuemax-with-max",
    "aria-valuemin-attribute-must-not-used-on-element-dc03": "aria-valuemin-with-min",
    "autonomous-custom-elements-must-not-specify-is-attribute": "custom-element-with-is",
    "value-dir-attribute-for-bdo-element-must-not": "bdo-with-dir-auto",
    "discarding-unrecognized-token-from-value-attribute-role": "unknown-role",
    "discarding-unrecognized-tokens-from-value-attribute-role": "unknown-roles",
    "role-attribute-must-not-used-on-summary-element-7696": "summary-with-role",
    "aria-expanded-attribute-must-not-used-on-summary-2b92": "summary-with-aria-expanded",
    "aria-pressed-attribute-must-not-used-on-summary-ce7b": "summary-with-aria-pressed",
    "aria-selected-attribute-must-not-used-on-summary-959f": "summary-with-aria-selected",
    "attribute-aria-disabled-must-not-specified-on-1d7d": "aria-disabled-contradicts-disabled",
    "attribute-aria-required-must-not-specified-on-6779": "aria-required-contradicts-required",
    "attribute-aria-readonly-must-not-specified-on-9d09": "aria-readonly-contradicts-readonly",
    "attribute-aria-hidden-must-not-specified-on-dbd9": "aria-hidden-contradicts-hidden",
    "attribute-aria-checked-must-not-specified-on-186b": "aria-checked-contradicts-checked",
    # Tables
    "table-cell-overlapped-by-later-table-cell": "cell-overlapped",
    "table-cell-overlaps-earlier-table-cell": "cell-overlaps",
    "value-rowspan-attribute-must-less-than-or-equal-to": "rowspan-too-large",
    "value-colspan-attribute-must-less-than-or-equal-to": "colspan-too-large",
    "value-span-attribute-must-less-than-or-equal-to": "col-span-too-large",
    "role-attribute-must-not-used-on-td-element-has-de12": "table-td-with-role",
    "role-attribute-must-not-used-on-th-element-has-0eb1": "table-th-with-role",
    "role-attribute-must-not-used-on-tr-element-has-72a6": "table-tr-with-role",
    "headers-attribute-on-element-td-refers-to-id-but-no-b48b": "td-headers-name-no-th",
    "headers-attribute-on-element-th-refers-to-id-but-no-5fe3": "th-headers-name-no-th",
    "table-cell-spans-past-end-row-group-established-by-a500": "rowspan-past-end-of-tbody",
    "table-cell-spans-past-end-row-group-established-by-f992": "rowspan-past-end-of-thead",
    "table-cell-spans-past-end-row-group-established-by-f6bc": "rowspan-past-end-of-tfoot",
    "table-cell-spans-past-end-implicit-row-group-1e3a": "rowspan-past-end-of-table",
}
_IDS = {name: rule for rule, name in _NAMES.items()}
