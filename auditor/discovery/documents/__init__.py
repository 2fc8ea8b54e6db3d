"""What a site's PDF documents are: their links, their hosts, and the search for them."""
