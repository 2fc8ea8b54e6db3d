"""Sampling a site's PDF documents: find them by reading its pages, and then draw from them."""
