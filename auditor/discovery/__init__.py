"""What a site's pages are: scope, identity, sitemaps, links, and the frame to draw from."""
