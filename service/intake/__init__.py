"""From the body of a POST to the bytes of a request and of its files."""
