"""Runs jobs: the Celery task, the job store and the artifact store."""
