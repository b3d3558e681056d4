"""The Celery side of the queue. A message names no job: it tells a worker to take the oldest.

The order of jobs is in our records, so a message that comes twice, late or for a cancelled job
does no harm, one that is lost is found by counting, and a retried job keeps its place.
"""

import logging

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from worker.queue import broker
from worker.settings import Settings

TASK = "heatback.run_next"
QUEUE = f"{broker.PREFIX}messages"

log = logging.getLogger(__name__)


def create_celery(settings: Settings, loader: str | None = None) -> Celery:
    app = Celery("heatback", loader=loader, set_as_current=False)
    url = broker.url(settings).replace("unix://", "redis+socket://", 1)
    app.conf.update(
        broker_url=url.replace("?db=", "?virtual_host=") if "+socket" in url else url,
        broker_transport_options={
            "socket_timeout": broker.TIMEOUT,
            "socket_connect_timeout": broker.TIMEOUT,
            "max_retries": 0,
        },
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
    )
    return app


def send(app: Celery) -> None:
    """Send one message. If that fails the job only waits longer: the reaper sends another."""
    try:
        app.send_task(TASK)
    except (OperationalError, RedisError) as error:
        log.warning("A message to the workers was not sent: %s", error)
