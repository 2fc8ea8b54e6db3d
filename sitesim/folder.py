"""A real directory as a static site."""

import mimetypes
from pathlib import Path
from urllib.parse import quote, unquote

from sitesim.wire import HTML, Request, Response, not_found, redirect

# Python's own table, and not the machine's, so that a folder is served alike everywhere.
_TYPES = mimetypes.MimeTypes().types_map[True] | {
    ".htm": HTML,
    ".html": HTML,
    ".xhtml": "application/xhtml+xml",
    ".js": "text/javascript",
    ".gz": "application/gzip",
    ".webp": "image/webp",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
}


def serve_file(root: Path, request: Request) -> Response:
    """Symbolic links are followed wherever they lead; a request itself cannot leave `root`."""
    parts = [part for part in unquote(request.path).split("/") if part]
    # On Windows a backslash or a drive would make more than one step of a part.
    if any(part == ".." or Path(part).name != part for part in parts):
        return not_found(request)
    file = root.joinpath(*parts)
    try:
        if request.path.endswith("/"):
            file /= "index.html"
        elif file.is_dir():
            folder = quote("/".join(["", *parts, ""]))
            return redirect(Request(folder, request.query, {}).target)
        if not file.is_file():
            return not_found(request)
        body = file.read_bytes()
    except (OSError, ValueError):
        return not_found(request)
    content_type = _TYPES.get(file.suffix.lower(), "application/octet-stream")
    response = Response(body, content_type=content_type, kind="asset")
    if "html" in content_type:
        response.kind = "page"
    return response
