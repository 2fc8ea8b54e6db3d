"""The HTML check: the Nu Html Checker, in long-lived Java processes."""
