"""The configuration's tables for single sites, and which listed site each one means."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from ada_url import join_url

from auditor.errors import InputError
from auditor.inputs.address import BadAddress, parse_address
from auditor.inputs.config import SITE_KEYS, Config, Table
from auditor.inputs.cookies import read_cookies
from auditor.inputs.headers import parse_headers
from auditor.inputs.text import quoted, source_name
from auditor.inputs.values import seconds
from auditor.rule_names import rule_ids
from auditor.settings import MAX_PAUSE, Login, SiteSettings, strings

_FILE_NAME = re.compile(r"/[^/]*\.(x?s?html?|php|aspx?|jsp|cfm|xml|gz|txt|rss|atom)$", re.I)


def site_key(address: str) -> tuple[str, str]:
    """A site's host and folder, however its address is spelt."""
    _, _, host, path = re.split("[?#]", address)[0].split("/", 3)
    return host.removeprefix("www."), _FILE_NAME.sub("", f"/{path}").rstrip("/")


def site_options(
    options: Mapping[str, Any], listed: Iterable[str] | None, notify: Callable[[str], None]
) -> dict[str, Any]:
    """The settings `cookies` and `per_site`, from the options `cookies` and `config`.

    With no `listed` addresses, each site goes by its address in the file.
    """
    config, cookies = options.get("config"), options.get("cookies")
    return {
        "cookies": read_cookies(os.fspath(cookies), notify) if cookies else None,
        "per_site": _read_sites(config, listed, options, notify) if config else {},
    }


def check_site_keys(config: Config) -> None:
    for name, written in config.sites.items():
        _table(config, name, written)


def _read_sites(
    config: Config,
    listed: Iterable[str] | None,
    options: Mapping[str, Any],
    notify: Callable[[str], None],
) -> dict[str, SiteSettings]:
    by_key: dict[tuple[str, str], list[str]] = {}
    for address in listed or ():
        by_key.setdefault(site_key(address), []).append(address)
    sites: dict[str, SiteSettings] = {}
    for name, written in config.sites.items():
        table = _table(config, name, written)
        try:
            address, bare = parse_address(table.expand("site", name))
        except BadAddress as error:
            raise table.error(f"names no site: {error}") from None
        matches = [address] if listed is None else by_key.get(site_key(address), [])
        if not matches:
            spelt = {"".join(key): addresses[0] for key, addresses in by_key.items()}
            nearest = get_close_matches("".join(site_key(address)), spelt, n=1, cutoff=0)
            hint = f": did you mean {spelt[nearest[0]]}?" if nearest else ""
            raise table.error(f"is not in the list of sites{hint}")
        for match in [address] if address in matches else matches:
            if match in sites:
                raise table.error("is the second table for that site")
            # Where either says https, no secret goes over http.
            secure = not bare and address.startswith("https:")
            own = _site(table, address if secure else match, notify)
            sites[match] = _beneath_given(own, config.given, options)
    return sites


def _table(config: Config, name: str, written: object) -> Table:
    title = f'[site."{re.sub(r"(?<![^/])[^/]*@", "…@", name)[:200]}"]'
    parts = written.items() if isinstance(written, dict) else ()
    if re.fullmatch(r"[\w-]+", name) and any(isinstance(v, dict) for _, v in parts):
        raise InputError(
            f"In {source_name(config.path)}, the address that begins with {quoted(name)} "
            'needs quotes: [site."https://example.org/"].'
        )
    return Table.read(config.path, title, written, SITE_KEYS)


def _site(table: Table, address: str, notify: Callable[[str], None]) -> SiteSettings:
    has = table.values
    lists = {
        key: strings(table.texts(key)) if key in has else ()
        for key in ("headers", "include", "exclude", "ignore")
    }
    pause = table.text("delay") if "delay" in has else None
    try:
        headers = parse_headers(lists["headers"])
        delay = None if pause is None else seconds(pause, "--delay")
    except InputError as error:
        raise table.error(f"has a bad value: {error}") from None
    if delay and delay > MAX_PAUSE:
        raise table.error(f"has a delay past the limit of {MAX_PAUSE:g} seconds")
    return SiteSettings(
        address=address,
        headers=headers,
        cookies=read_cookies(table.text("cookies"), notify) if "cookies" in has else None,
        login=_login(table, address) if "login" in has else None,
        include=lists["include"],
        exclude=lists["exclude"],
        ignore=rule_ids(lists["ignore"]),
        allow_post=table.truth("allow_post") if "allow_post" in has else None,
        delay=delay,
    )


def _login(site: Table, address: str) -> Login:
    keys = "url", "fill", "submit", "hosts"
    table = Table.read(site.path, site.title[:-1] + ".login]", site.values["login"], keys)
    has, fill = table.values, table.values.get("fill")
    if not isinstance(fill, dict) or not fill:
        raise table.error('needs fill, such as { "#user" = "me", "#password" = "${PASSWORD}" }')
    try:
        url = join_url(address, table.text("url") if "url" in has else "")
        parse_address(url)
        hosts = [
            site_key(parse_address(host if "//" in host else f"https://{host}")[0])[0]
            for host in (table.texts("hosts") if "hosts" in has else ())
        ]
    except ValueError:
        raise table.error("has a url, or one of hosts, that is no plain web address") from None
    return Login(
        url,
        {key: v if isinstance(v, bool) else table.expand("fill", v) for key, v in fill.items()},
        table.text("submit") if "submit" in has else None,
        (site_key(url)[0], *hosts),
    )


def _beneath_given(
    own: SiteSettings, given: Mapping[str, Any], options: Mapping[str, Any]
) -> SiteSettings:
    """The command line wins, but it never hurries a site that has a delay of its own."""
    if "headers" in given:
        taken = options["headers"].keys() - {"cookie"}
        own = replace(own, headers={n: v for n, v in own.headers.items() if n not in taken})
    if "delay" in given and own.delay is not None:
        own = replace(own, delay=max(own.delay, options["delay"]))
    if "include" in given and options["include"]:
        own = replace(own, include=())
    return replace(own, allow_post=None) if "allow_post" in given else own
