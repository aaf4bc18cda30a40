"""What stands between the page and the network: limits, headers, caches and processes."""
