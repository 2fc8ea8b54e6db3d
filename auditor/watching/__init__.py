"""Polling pages for changes, live or simulated."""
