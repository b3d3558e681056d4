"""The queue: job records, leases, artifacts and the Celery task."""
