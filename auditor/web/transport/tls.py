"""Whom TLS trusts, what it offers, and why it failed. Checking is never turned off.

A certificate that was fetched to complete a chain may be a link in it, and never its root.
"""

import os
import ssl
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import certifi

from auditor.errors import InputError
from auditor.web.transport.streams import Stream, TlsStream

# What browsers offer in TLS 1.2. They have dropped DHE, for which old servers have weak keys.
_CIPHERS = (
    "@SECLEVEL=2:ECDHE+AESGCM:ECDHE+CHACHA20:ECDHE+AES:"
    "AES128-GCM-SHA256:AES256-GCM-SHA384:AES128-SHA:AES256-SHA:!AESCCM:!PSK"
)
_LEGACY_SERVER_CONNECT = 0x4  # has a name from Python 3.12
_NO_ISSUER = (2, 20, 21)  # OpenSSL's codes for a chain that stops short of a root
_MOST_CONTEXTS = 64  # each holds every root
_SYSTEM_BUNDLES = (
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
    "/etc/ssl/ca-bundle.pem",
    "/etc/ssl/cert.pem",
)
_ADVICE = "for your own authority, set SSL_CERT_FILE"
_CAUSES = {
    "WRONG_VERSION_NUMBER": "the server does not speak TLS on this port",
    "UNSUPPORTED_PROTOCOL": "the server has only versions before TLS 1.2",
    "TLSV1_ALERT_PROTOCOL_VERSION": "the server has only versions before TLS 1.2",
    "SSLV3_ALERT_HANDSHAKE_FAILURE": "the server shares no cipher, or wants a client certificate",
    "TLSV13_ALERT_CERTIFICATE_REQUIRED": "the server wants a client certificate",
}


class BadCertificate(Exception):
    def __init__(self, cause: str, issuer_url: str | None = None) -> None:
        super().__init__(f"bad certificate (TLS: {cause})")
        self.issuer_url = issuer_url  # where a certificate that the chain lacks is published


def tls_failure(error: OSError) -> str:
    reason = getattr(error, "reason", None) or "the server broke off the handshake"
    return f"TLS failed ({_CAUSES.get(reason, reason.lower().replace('_', ' '))})"


class Trust:
    """The roots of certifi, of the system and of SSL_CERT_FILE and SSL_CERT_DIR, all together."""

    def __init__(self) -> None:
        self._contexts: dict[tuple[bytes, ...], ssl.SSLContext] = {}  # by the links that they add
        self._links: dict[str, tuple[bytes, ...]] = {}  # by host name

    async def secure(self, inner: Stream, name: str) -> Stream:
        links = self._links.get(name, ())
        stream = TlsStream(inner, self._context(links), name)
        try:
            await stream.handshake()
        except ssl.SSLCertVerificationError as error:
            raise _explained(error, _chain(stream, "unverified"), links) from None
        if links:
            roots = [_der(root.public_bytes()) for root in _chain(stream, "verified")[-1:]]
            if not roots or roots[0] in links:
                raise BadCertificate(f"its authority is not trusted; {_ADVICE}")
        return stream

    def add_link(self, name: str, published: bytes) -> None:
        """Let this host's chain use a certificate that its issuer publishes, if it is one."""
        with suppress(ssl.SSLError, ValueError):
            # As OpenSSL writes it again, so that it is known if it turns up as a root.
            trial = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            trial.load_verify_locations(cadata=_loadable(published))
            (link,) = trial.get_ca_certs(binary_form=True)
            links = tuple(dict.fromkeys([*self._links.get(name, ()), link]))
            if links in self._contexts or len(self._contexts) < _MOST_CONTEXTS:
                self._links[name] = links

    def _context(self, links: tuple[bytes, ...]) -> ssl.SSLContext:
        if links not in self._contexts:
            context = _system_context()
            context.set_ciphers(_CIPHERS)
            context.set_alpn_protocols(["http/1.1"])
            context.minimum_version = ssl.TLSVersion.TLSv1_2
            context.options |= _LEGACY_SERVER_CONNECT
            context.load_verify_locations(certifi.where())
            _add_users_roots(context)
            for link in links:
                context.load_verify_locations(cadata=link)
            if not links:  # so the user may trust an intermediate authority alone
                context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
            self._contexts[links] = context
        return self._contexts[links]


def _system_context() -> ssl.SSLContext:
    if sys.platform in ("darwin", "win32"):
        import truststore

        return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    # Here truststore would read its file again for each connection, and SSL_CERT_FILE instead.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    for bundle in _system_bundles():
        with suppress(OSError):
            context.load_verify_locations(bundle)
    if os.path.isdir(folder := ssl.get_default_verify_paths().openssl_capath):
        context.load_verify_locations(capath=folder)
    return context


def _system_bundles() -> set[str]:
    built_in = ssl.get_default_verify_paths().openssl_cafile
    return {os.path.realpath(path) for path in (built_in, *_SYSTEM_BUNDLES)}


def _add_users_roots(context: ssl.SSLContext) -> None:
    if folder := os.environ.get("SSL_CERT_DIR"):
        context.load_verify_locations(capath=folder)
    if file := os.environ.get("SSL_CERT_FILE"):
        try:
            try:
                context.load_verify_locations(file)
            except ssl.SSLError:
                context.load_verify_locations(cadata=_loadable(Path(file).read_bytes()))
        except (OSError, ValueError) as error:
            is_junk = isinstance(error, ssl.SSLError | ValueError)
            cause = "it holds no certificate" if is_junk else getattr(error, "strerror", "")
            raise InputError(f"SSL_CERT_FILE ({file!r}) cannot be read: {cause}.") from None


def _loadable(data: bytes) -> str | bytes:
    """PEM, even in UTF-16, as text. Anything else may be DER."""
    text = data.replace(b"\0", b"").decode("ascii", "ignore")
    return text if "-----BEGIN" in text else data


def _der(pem: str) -> bytes:
    return ssl.PEM_cert_to_DER_cert(pem)


def _chain(stream: TlsStream, which: str) -> list[Any]:
    """Only the inner object gives certificates that can be read without a further library."""
    try:
        return getattr(stream.tls._sslobj, f"get_{which}_chain")() or []  # type: ignore[attr-defined]
    except (AttributeError, ValueError):
        return []


def _explained(
    error: ssl.SSLCertVerificationError, sent: list[Any], links: tuple[bytes, ...]
) -> BadCertificate:
    if getattr(error, "verify_code", None) not in _NO_ISSUER:
        cause = str(getattr(error, "verify_message", None) or error).rstrip(".")
        return BadCertificate(f"{cause}; {_ADVICE}" if "self" in cause else cause)
    urls: list[str] = []
    with suppress(ValueError, OSError):
        urls = [url for each in sent for url in each.get_info().get("caIssuers", ())]
    url = next((url for url in reversed(urls) if url.startswith("http://")), None)
    if links or len(sent) > 1:
        cause = "its authority is not trusted, or a further intermediate certificate is missing"
    else:
        cause = "the server omits its intermediate certificate, or its authority is not trusted"
    return BadCertificate(f"{cause}; {_ADVICE}", url)
