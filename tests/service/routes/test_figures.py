import pytest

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
