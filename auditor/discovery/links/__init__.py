"""Finding pages by following links."""
