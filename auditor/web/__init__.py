"""Fetching, pacing, robots.txt, sitemaps, links and scope."""
