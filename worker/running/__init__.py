"""What runs in a worker: the jobs, its heartbeat and the reaper."""
