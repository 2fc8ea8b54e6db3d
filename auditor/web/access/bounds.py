"""Where one site's secrets may go, when other listed sites may share its host or its domain."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from auditor.inputs.site_config import site_key
from auditor.pages import Cookie
from auditor.web.access.secrets import is_credential
from auditor.web.urls import host_of, hostname, split


class Listed:
    """The folders of the listed sites, by host."""

    def __init__(self, addresses: Iterable[str]) -> None:
        self.folders: defaultdict[str, set[str]] = defaultdict(set)
        for host, folder in map(site_key, addresses):
            self.folders[host].add(folder)

    def folder_of(self, url: str) -> str | None:
        """That of the narrowest site that holds the URL."""
        path = re.split("[?#]", split(url)[1])[0] + "/"
        holding = (f for f in self.folders.get(host_of(url), ()) if path.startswith(f + "/"))
        return max(holding, key=len, default=None)


class Bounds:
    def __init__(self, listed: Listed, address: str) -> None:
        self.private = False  # whether the site is on an intranet, once that is known
        self._listed, self._address = listed, address
        self._host, self.folder = site_key(address)

    def is_on_host(self, url: str) -> bool:
        return host_of(url) == self._host and not self.is_in_the_clear(url)

    def is_in_the_clear(self, url: str) -> bool:
        return url.startswith("http:") and self._address.startswith("https:") and not self.private

    def is_own(self, url: str) -> bool:
        """A site that has its host to itself has all of it."""
        alone = len(self._listed.folders[self._host]) <= 1
        return self.is_on_host(url) and (alone or self._listed.folder_of(url) == self.folder)

    def is_common(self, url: str) -> bool:
        """On a shared host, and in none of its sites, as robots.txt and style sheets often are."""
        return self.is_on_host(url) and self._listed.folder_of(url) is None

    def takes_cookies(self, url: str) -> bool:
        """A cookie's own domain and path bind it too. They know no ports, and no other sites."""
        folder = self._listed.folder_of(url)
        if host_of(url) == self._host:
            around = folder is None or f"{self.folder}/".startswith(f"{folder}/")
            return around and not self.is_in_the_clear(url)
        other_port = hostname(url).removeprefix("www.") == self._name
        return folder is None and not other_port and not self.is_in_the_clear(url)

    def claims(self, cookie: Cookie) -> bool:
        """Whether a cookie of a file, which may hold a whole browser's, is this site's."""
        domain = cookie.domain.strip(".[]")
        below = f".{domain}".endswith(f".{self._name}") and not self._is_listed_apart(domain)
        return below or (cookie.domain.startswith(".") and self._name.endswith(cookie.domain))

    def _is_listed_apart(self, domain: str) -> bool:
        name = domain.removeprefix("www.")
        return name != self._name and name in self._listed.folders

    @property
    def _name(self) -> str:
        return hostname(self._address).removeprefix("www.")


def warn_of_spread(
    headers: Mapping[str, str], hosts: Iterable[str], notify: Callable[[str], None]
) -> None:
    """Says so if a credential that was given for all sites goes to unrelated hosts."""
    names = [name for name, value in headers.items() if is_credential(name, value)]
    hosts = list(hosts)
    if not names or len(hosts) < 2:
        return
    from publicsuffixlist import PublicSuffixList

    suffixes = PublicSuffixList()
    owners = {
        host if re.search(r"[\d\]]$", host) else suffixes.privatesuffix(host) or host: host
        for host in hosts
    }
    if len(owners) > 1:
        first, second, *_ = owners.values()
        notify(
            f"The header {names[0]} looks like a credential, and goes to {len(hosts):,} hosts, "
            f"some of them unrelated, such as {first} and {second}. To send it to one site alone, "
            "put it under that site in a --config file."
        )
