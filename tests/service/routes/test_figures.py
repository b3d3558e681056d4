import pytest

from heatback import Client
from tests.jobs import rod
from tests.results import texts_in


def test_the_figure_comes_as_png(http, finished):
    response = http.get(f"{finished}/plot.png")
    assert response.headers["Content-Type"] == "image/png"
    assert response.content.startswith(b"\x89PNG")


def test_the_truncation_study_ends_at_the_jobs_terms(http, finished):
    response = http.get(f"{finished}/plot.svg", params={"figure": "truncation"})
    assert response.headers["Content-Type"].startswith("image/svg+xml")
    assert f"N = {rod()['method']['terms']}" in texts_in(response.content)


@pytest.mark.parametrize(
    ("path", "field"), [("plot.pdf", "format"), ("plot.png?figure=x", "figure")]
)
def test_an_unknown_figure_is_refused(http, finished, path, field):
    response = http.get(f"{finished}/{path}")
    assert (response.status_code, response.json()["field"]) == (422, field)


def test_a_clients_result_shows_its_figure_while_it_can(server):
    with Client(server.url) as client:
        result = client.solve(rod())
        assert "data:image/png;base64,iVBOR" in result._repr_mimebundle_()["text/html"]
    assert result._repr_mimebundle_()["text/html"].startswith("<table>")
