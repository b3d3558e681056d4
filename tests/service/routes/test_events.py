import json

from tests.jobs import endless, plate


def events_in(response):
    fields = {}
    for line in response.iter_lines():
        name, _, value = line.partition(": ")
        if name:
            fields[name] = json.loads(value) if name == "data" else value
        elif fields:
            yield fields
            fields = {}


def data_of(kind, events):
    return [event["data"] for event in events if event["event"] == kind]


def test_a_stream_tells_the_whole_life_of_a_job(http):
    path = http.post("/v1/jobs", json=plate(nodes=16, iterations=3)).headers["Location"]
    with http.stream("GET", f"{path}/events") as response:
        events = list(events_in(response))

    statuses = [job["status"] for job in data_of("job", events)]
    assert list(dict.fromkeys(statuses)) == ["queued", "running", "succeeded"]
    assert events[-1]["data"] == http.get(path).json()
    assert data_of("step", events) == http.get(f"{path}/history").json()["history"] != []


def test_a_stream_resumes_with_no_step_lost_or_repeated(http, finished):
    events = list(events_in(http.get(f"{finished}/events")))
    for seen, last in enumerate(events[:-1], start=1):
        headers = {"Last-Event-ID": last["id"]}
        rest = list(events_in(http.get(f"{finished}/events", headers=headers)))
        assert data_of("step", events[:seen] + rest) == data_of("step", events)
        assert rest[-1] == events[-1]


def test_a_stream_says_when_its_job_is_deleted(http):
    path = http.post("/v1/jobs", json=endless()).headers["Location"]
    with http.stream("GET", f"{path}/events") as response:
        events = events_in(response)
        next(events)
        http.delete(path)
        *_, last = events
    assert (last["event"], last["data"]["status"]) == ("problem", 404)
