"""Job records, leases and messages in Redis."""
