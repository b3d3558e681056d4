"""The retries, against a server that answers by a script."""

import pickle
import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import heatback
from heatback import Client, Job
from heatback.job import ProblemDetails

JOB = Job(id="7", status="queued", method="refined", created_at="2025-01-01T00:00:00Z")
ACCEPTED = 202, JOB.model_dump_json()
HANG_UP = None, ""


def refusal(status):
    problem = ProblemDetails(type="urn:heatback:no", title="No", status=status, detail="No room.")
    return status, problem.model_dump_json()


@contextmanager
def scripted(*answers, retry_after=0):
    """Yield a URL, and the idempotency keys of the calls that came to it."""
    keys = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            status, body = answers[len(keys)]
            keys.append(self.headers["Idempotency-Key"])
            if status is not None:
                self.send_response_only(status)
                self.send_header("Retry-After", retry_after)
                self.end_headers()
                self.wfile.write(body.encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"127.0.0.1:{server.server_port}", keys
        finally:
            server.shutdown()


def test_a_submit_is_repeated_under_one_key_until_it_is_accepted():
    answers = HANG_UP, (502, "<h1>Bad Gateway</h1>"), refusal(503), refusal(429), ACCEPTED, ACCEPTED
    with scripted(*answers) as (url, keys), Client(url) as client:
        assert client.submit({}) == client.submit({}) == JOB
    assert len(set(keys[:5])) == 1
    assert keys[5] != keys[0]


def test_it_gives_up_when_asked_to_wait_beyond_its_patience():
    with (
        scripted(refusal(429), retry_after=600) as (url, keys),
        Client(url, patience=60) as client,
        pytest.raises(heatback.Unavailable, match="No room"),
    ):
        client.submit({})
    assert len(keys) == 1


@pytest.mark.parametrize(
    ("answer", "error"),
    [
        (refusal(413), heatback.InvalidRequest),
        (refusal(403), heatback.AccessDenied),
        (refusal(507), heatback.Unavailable),
        (refusal(500), heatback.ProblemError),
        ((404, "<h1>Another site</h1>"), heatback.Unreachable),
        ((200, "<h1>Another site</h1>"), heatback.Unreachable),
    ],
)
def test_a_lasting_refusal_is_raised_at_once(answer, error):
    with scripted(answer) as (url, keys), Client(url) as client, pytest.raises(error) as caught:
        client.submit({})
    assert len(keys) == 1
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_server_that_never_answered_is_not_waited_for():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        client = Client(f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}", patience=1e9)
        with client, pytest.raises(heatback.Unreachable, match="heatback serve") as caught:
            client.examples()
    assert "secret" not in str(caught.value)
