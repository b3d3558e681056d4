"""From a checked request to solver calls, and from their answer to a result."""
