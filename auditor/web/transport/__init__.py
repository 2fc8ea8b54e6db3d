"""HTTP/1.1 as a browser reads it, over TLS and proxies. Libraries refuse what browsers forgive."""
