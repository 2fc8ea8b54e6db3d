"""The WCAG checker: axe-core in headless Chromium.

checker.py takes a page to a tab (tab.py) of a browser (browser.py). The tab's requests are
answered by visit.py. guard.js runs beside the page's own scripts, and judge.js out of their reach.
"""
