"""One polite request: hosts, the network, robots.txt, bodies, charsets, walls and assets."""
