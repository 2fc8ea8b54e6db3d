"""Self-contained HTML pages: a run's report, a page for each site's owner, and the trend."""
