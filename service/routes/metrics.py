"""The job store's statistics, for Prometheus."""

from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily

from service.dependencies import Store
from worker.queue.statistics import Statistics

router = APIRouter(tags=["Operation"])


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(store: Store) -> PlainTextResponse:
    """Queue length, waiting and solve times, and failures, over all workers and all owners."""
    text = generate_latest(_Collector(await store.statistics()))
    return PlainTextResponse(text, media_type=CONTENT_TYPE_LATEST)


@dataclass(frozen=True)
class _Collector:
    statistics: Statistics

    def collect(self) -> Iterator[Metric]:
        now = self.statistics
        yield GaugeMetricFamily("heatback_jobs_queued", "Jobs that wait.", now.queued)
        yield GaugeMetricFamily("heatback_jobs_running", "Jobs that run.", now.running)
        yield GaugeMetricFamily("heatback_workers", "Workers that are alive.", now.workers)
        yield CounterMetricFamily("heatback_jobs_submitted", "Jobs accepted.", now.submitted)
        yield CounterMetricFamily("heatback_jobs_retried", "Attempts lost.", now.retried)
        yield _counter("heatback_jobs_finished", "Jobs ended.", "status", now.finished)
        yield _counter("heatback_job_failures", "Jobs failed.", "cause", now.failures)
        for name, meaning, times in [
            ("heatback_job_waiting_seconds", "From submission to the first start.", now.waiting),
            ("heatback_job_solving_seconds", "From the last start to success.", now.solving),
        ]:
            yield HistogramMetricFamily(name, meaning, times.buckets, times.seconds)


def _counter(name: str, meaning: str, label: str, counts: dict[str, int]) -> Metric:
    family = CounterMetricFamily(name, meaning, labels=[label])
    for value, count in counts.items():
        family.add_metric([value], count)
    return family
