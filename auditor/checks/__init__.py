"""The checkers that judge a page."""
