"""The PDF check: rules of our own, on files that pikepdf parses in worker processes."""
