import pytest


@pytest.mark.parametrize("path", ["/", "/jobs/any", "/docs", "/static/main.js"])
def test_the_page_needs_no_key_and_may_load_only_from_its_server(guarded, path):
    response = guarded.get(path, headers={"Authorization": ""})
    assert response.status_code == 200
    rules = response.headers["Content-Security-Policy"].split("; ")
    sources = {source for rule in rules for source in rule.split()[1:]}
    assert "default-src 'none'" in rules
    assert sources <= {"'none'", "'self'", "data:", "blob:"}


def test_a_browser_keeps_a_file_that_has_not_changed(http):
    tag = http.get("/static/main.js").headers["ETag"]
    assert http.get("/static/main.js", headers={"If-None-Match": tag}).status_code == 304


@pytest.mark.parametrize("path", ["nothing.js", "css", "%2e%2e/app.py", "%00"])
def test_only_the_pages_files_are_served(http, path):
    assert http.get(f"/static/{path}").status_code == 404
