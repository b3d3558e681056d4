from prometheus_client.parser import text_string_to_metric_families

from tests.jobs import rod


def scrape(http):
    families = text_string_to_metric_families(http.get("/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    return {" ".join([each.name, *each.labels.values()]): each.value for each in samples}


def test_a_job_is_counted_and_timed(guarded):
    before = scrape(guarded)
    guarded.post("/v1/jobs", json=rod(), headers={"Prefer": "wait=60"})
    after = scrape(guarded)
    for name in [
        "heatback_jobs_submitted_total",
        "heatback_jobs_finished_total succeeded",
        "heatback_job_waiting_seconds_count",
        "heatback_job_solving_seconds_bucket +Inf",
    ]:
        assert after[name] == before[name] + 1
    assert (after["heatback_workers"], after["heatback_jobs_queued"]) == (1, 0)
