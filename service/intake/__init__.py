"""From the body of a POST to a request that a worker can take on."""
