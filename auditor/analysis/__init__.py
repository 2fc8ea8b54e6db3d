"""From stored pages to figures, comparisons and gates. No network."""
