"""One form of log line for every process. A line about a job says `job <id>`."""

import logging

from worker.settings import Settings


def start_logging(settings: Settings) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s")
    for package in ("service", "worker", "uvicorn.error"):
        logging.getLogger(package).setLevel(settings.log_level)
