"""Which of a page's own requests may leave. An audit reads, and never changes anything."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import parse_qsl

from auditor.pages import AssetRequest, Skip, Skipped

_READS = ("GET", "HEAD", "OPTIONS")
_OVERRIDES = ("x-http-method-override", "x-http-method", "x-method-override", "_method")
_PART = re.compile(
    r'name="([^"]*+)"[^\r]*+\r\n(?:[^\r]++\r\n)*+\r\n([^\r]*+(?:\r(?!\n--)[^\r]*+)*+)'
)
_GRAPHQL_TOKEN = re.compile(r'"""(?s:.*?)(?:"""|\Z)|"(?:[^"\\]|\\.)*+"?|#.*|[{}()]|\w+')


def refusal(request: AssetRequest, may_post: bool) -> Skipped | None:
    """Why this request is held back, if it is."""
    if request.method not in (*_READS, "POST"):
        return _never(f"a {request.method[:20]}")
    if request.method == "POST" and request.kind not in ("XHR", "Fetch"):
        return _never("a form or a beacon")
    if request.body is None or "content-encoding" in request.headers:
        return _never("a body that it cannot read")
    for fields in _field_sets(request):
        named = (str(fields.get(name, "GET")).upper() for name in _OVERRIDES)
        if any(method not in (*_READS, request.method) for method in named):
            return _never("a method override")
        if _is_mutation(str(fields.get("query", "")), str(fields.get("operationname") or "")):
            return _never("a GraphQL mutation")
    if request.method == "POST" and not may_post:
        return Skipped(Skip.NOT_RENDERED, "with credentials in use, a POST needs --allow-post")
    return None


def _never(what: str) -> Skipped:
    return Skipped(Skip.DISALLOWED, f"an audit never sends {what}")


def _field_sets(request: AssetRequest) -> Iterator[dict[str, object]]:
    """Every way in which a server might read the request, whatever type its body claims."""
    yield dict(request.headers)
    yield _lower(parse_qsl(request.url.partition("?")[2]))
    if body := (request.body or b"").decode("utf-8-sig", "replace"):
        form = _lower([*parse_qsl(body), *_PART.findall(body)])
        yield form
        yield {"query": body}
        for text in body, str(form.get("operations", "")):
            with suppress(ValueError, RecursionError):
                parsed = json.loads(text)
                batch = parsed if isinstance(parsed, list) else [parsed]
                yield from (_lower(list(one.items())) for one in batch if isinstance(one, dict))


def _lower(pairs: list[tuple[str, str]]) -> dict[str, object]:
    return {name.lower(): value for name, value in pairs}


def _is_mutation(document: str, chosen: str) -> bool:
    """A persisted operation comes without its text, so only its name can tell."""
    if not document:
        return "mutation" in chosen.lower()
    if "mutation" not in document or "{" not in document:
        return False
    depth, heads = 0, [[""]]  # the words before each top-level brace
    for token in _GRAPHQL_TOKEN.findall(document):
        depth += (token in "{(") - (token in "})")
        if not depth and token == "}":
            heads.append([""])
        elif not depth and token[0] not in '"#)':
            heads[-1].append(token)
    mutates = any(head[1:2] == ["mutation"] for head in heads)
    return mutates and not any(head[1:3] == ["query", chosen] for head in heads)
