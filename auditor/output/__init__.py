"""Every output format, made from one result type."""
