"""What runs in a worker: the jobs, its heartbeat, the reaper and the cleaner."""
