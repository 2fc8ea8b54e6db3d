"""Resolve URLs as browsers do."""

from ada_url import join_url


def resolve(reference: str, base: str) -> str | None:
    """The absolute http(s) URL, with no fragment and no password. None if there is none."""
    try:
        url: str = join_url(base, reference)
    except ValueError:
        return None
    if not url.startswith(("http://", "https://")):
        return None
    url = url.partition("#")[0]
    if "@" in url:
        scheme, _, host, rest = url.split("/", 3)
        url = f"{scheme}//{host.rpartition('@')[2]}/{rest}"
    return url


def split(url: str) -> tuple[str, str]:
    """A resolved URL's origin, and its path with any query."""
    end = url.index("/", 8)
    return url[:end], url[end:]


def host_of(url: str) -> str:
    """The host and port of a resolved URL, the same with or without https and www."""
    return url.split("/", 3)[2].removeprefix("www.")
