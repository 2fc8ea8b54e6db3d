"""The WCAG checker: axe-core in headless Chromium.

checker.py takes a page to a tab (tab.py) of a browser (browser.py), where viewing.py looks at it as
a visitor would, by the scripts in js/. visit.py answers the page's requests.
"""
