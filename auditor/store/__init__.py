"""The SQLite file of runs."""
