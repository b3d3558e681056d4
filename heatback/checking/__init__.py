"""From the bytes of a request to a checked request, its warnings and its cost."""
