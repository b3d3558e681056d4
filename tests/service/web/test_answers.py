"""A result in the user's words and units, and a job among the others."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import heatback
from tests.jobs import endless, rod
from tests.service.web.samples import RHO_C, K, logger_file
from tests.service.web.steps import drop, fill, fill_in
from tests.service.web.viewing import card, fact, fits_a_phone, key_on

PLACES = {"T1": [0], "T2": [60], "T3": [140], "T4": [220], "T5": [310], "T6": [400]}
WRONG_BAR = {
    "label": "Brass",
    "equation": {"conductivity": 0.12, "heat_capacity": 0.002},
    "domain": {"bounds": [[0, 400]], "shape": [101], "boundary": "insulated"},
    "instrument": {"offset": 0.3, "exclude": ["T5"]},
    "method": {"window": 900},
    "units": {"length": "mm"},
    "data": {"sensors": PLACES},
}
BAR_FILE = Path(__file__).parents[3] / "examples" / "bar.csv"


@pytest.fixture(scope="module")
def client(server):
    with heatback.Client(server.url) as client:
        yield client


def test_a_bar_gives_its_diffusivity_and_repeats_the_answers_that_it_rests_on(page):
    drop(page, file := logger_file())
    fill_in(page, {"Air (°C)": 21}, near_end="insulated", far_end="insulated", material="steel")
    page.get_by_role("checkbox", name="TC3").press("Space")
    page.get_by_text("How the file is read").press("Enter")
    mark = float(file["buffer"].splitlines()[9].split(b",")[1])
    fill(page, {"Marks of a gap": mark, "Duration (s)": 600})
    key_on(page, "Run")
    headline = page.locator(".headline")
    expect(fact(headline, "Conductivity")).to_contain_text("W/(m K)")
    value, _, uncertainty, unit = (
        fact(headline, "Diffusivity").locator("small").inner_text().split()
    )
    assert (float(value), unit) == (pytest.approx(1e6 * K / RHO_C, rel=0.03), "mm²/s")
    assert 0 < float(uncertainty) < 1
    assumed = card(page, "What was assumed")
    expect(fact(assumed, "Material")).to_contain_text("Steel")
    expect(fact(assumed, "Body")).to_be_hidden()
    assumed.get_by_text("The rest of the request").press("Enter")
    expect(fact(assumed, "Body")).to_be_visible()
    left_out = card(page, "Left out")
    expect(left_out).to_contain_text("Columns that were not used: 'TC3 (°C)'.")
    expect(left_out).to_contain_text(f"{mark:g} counts as a missing reading.")
    expect(left_out).to_contain_text("outside the start and duration were skipped: 123–181.")


def test_a_remedy_is_read_beside_the_job_that_it_mends(page, client):
    first = client.submit(WRONG_BAR, file=BAR_FILE)
    page.goto(f"/jobs/{first.id}")
    assumed, headline = card(page, "What was assumed"), page.locator(".headline")
    expect(fact(assumed, "Heat capacity")).to_have_text("0.002 J/(mm³ K)")
    expect(fact(assumed, "Diffusivity, from the above")).to_have_text("60.00 mm²/s")
    expect(page.locator(f"#job-{first.id} .status")).to_have_text(re.compile(r"\d warnings?"))
    expect(card(page, "Left out")).to_contain_text("T5: as the request asks.")
    expect(card(page, "Left out")).to_contain_text("t = 900 s to 1500 s")
    expect(page.get_by_role("row", name="T5")).to_have_text("T5left out")

    key_on(page, "Apply and solve again")
    changes = card(page, "What changed")
    expect(fact(changes, "Heat capacity")).to_have_text("0.002 J/(mm³ K) → Sought, as rho_c")
    expect(fact(changes, "Warnings")).to_contain_text("→ None")
    capacity = r"\(3\.\d+ ± 0\.\d+\)×10⁶\sJ/\(m³\sK\)0\.003\d+ ± 0\.\d+\sJ/\(mm³\sK\)"
    expect(fact(headline, "Heat capacity")).to_have_text(re.compile(capacity))
    expect(fact(headline, "Diffusivity")).to_have_text(re.compile(r"\(3\.\d+ ± .*×10⁻⁵\sm²/s"))
    expect(page.locator("nav [aria-current] .status")).to_have_text("succeeded")
    shares = fact(page.locator(".budget"), "Heat capacity, rho_c").locator("b").all_inner_texts()
    assert sum(int(share.split()[0]) for share in shares) == pytest.approx(100, abs=2)

    spot = page.get_by_role("group", name="Hot spot 1")
    peak, place = (fact(spot, label).inner_text() for label in ("Peak", "Peak at"))
    expect(fact(headline, "Peak")).to_have_text(f"{peak}at {place}")
    expect(card(page, "Settings used")).not_to_contain_text("oise")
    page.get_by_label("Residual over time").press("ArrowLeft")
    legends = card(page, "Fit to the data").locator(".legend")
    noise = float(fact(page, "Noise in u").inner_text().split()[0])
    band = float(legends.last.locator("b").last.inner_text())
    assert band == pytest.approx(noise, abs=0.002)

    key_on(page, "Put them side by side")
    expect(page).to_have_url(re.compile(rf"\?beside={first.id}$"))
    page.reload()
    expect(page.get_by_role("row", name="Peak").get_by_role("cell").last).to_contain_text(peak)
    fits_a_phone(page)
    changes.get_by_role("link", name="Brass").press("Enter")
    expect(page).to_have_url(re.compile(f"{first.id}$"))
    page.locator("#job .heading").get_by_role("link", name="Brass").press("Enter")
    expect(changes).to_be_visible()

    page.refusals = [404]
    client.delete(first)
    page.reload()
    expect(changes).to_contain_text("has been deleted")


def test_any_two_jobs_are_compared_and_one_is_renamed_by_keyboard(page, client):
    coarse, fine = (client.submit(rod(nodes=n, label=f"{n} nodes")) for n in (21, 31))
    client.wait(coarse)
    page.goto(f"/jobs/{fine.id}")
    expect(page.locator(".headline")).to_be_visible()
    key_on(page, "Compare")
    expect(page.get_by_label("Compare with")).to_be_focused()
    page.get_by_label("Compare with").select_option(coarse.id)
    expect(page.get_by_role("row", name="Nodes along")).to_have_text("Nodes along each axis2131")
    expect(page.get_by_role("row", name="Misfit")).to_contain_text("× noise")
    key_on(page, "Close the comparison")
    expect(card(page, "Side by side")).to_be_hidden()

    key_on(page, "Rename")
    page.keyboard.type("Not this")
    page.keyboard.press("Escape")
    expect(page.get_by_role("heading", level=1)).to_have_text("31 nodes")
    page.keyboard.press("Enter")
    page.keyboard.type("<b>Fine</b> & good\n")
    expect(page.get_by_role("heading", level=1)).to_have_text("<b>Fine</b> & good")
    expect(page.locator("nav [aria-current] strong")).to_have_text(client.job(fine).label)


def test_warnings_and_errors_are_in_the_forms_words(page, client, tmp_path):
    lines = [f"{t},{20 + 0.9**t:.3f},{20 - 0.9**t:.3f}" for t in range(40)]
    lines[20] = "20,555,19.878"
    request = {
        "equation": {"diffusivity": 0.01},
        "domain": {"bounds": [[0, 1]], "shape": [21], "boundary": "insulated"},
        "data": {"sensors": {"near_end": [0], "far": [1]}},
    }
    (file := tmp_path / "log.csv").write_text("\n".join(["t,near_end,far", *lines]))
    job = client.submit(request, file=file)
    page.goto(f"/jobs/{job.id}")
    expect(page.locator("#job .warning").first).to_contain_text("“Marks of a gap”")
    expect(page.locator("#job .warning").first).to_contain_text("near_end")
    expect(page.locator("#job")).not_to_contain_text(re.compile(r"data\.[a-z]"))

    job = client.submit(rod() | {"equation": {"diffusivity": 1, "reaction": "1000*u^2"}})
    page.goto(f"/jobs/{job.id}")
    expect(page.locator("#job .error")).to_contain_text("where the reaction is defined")
    expect(page.locator("#job .error")).not_to_contain_text(re.compile(r"\bq\b"))


def test_an_outage_is_waited_out_and_its_errors_clear(page, client):
    def refuse(route):
        route.fulfill(status=503, json={"status": 503, "detail": "The broker is away."})

    page.refusals, trouble = [503], page.locator("#trouble")
    job = client.submit(rod())
    page.route("**/v1/**", refuse)
    page.goto(f"/jobs/{job.id}")
    expect(trouble).to_have_text("The broker is away. Trying again…")
    page.unroute("**/v1/**")
    expect(page.locator(".headline")).to_be_visible()
    expect(page.locator(f"#job-{job.id}")).to_be_visible()
    expect(trouble).to_be_hidden()

    page.route("**/v1/**", refuse)
    key_on(page, "NumPy")
    expect(trouble).to_contain_text("The broker is away.")
    page.unroute("**/v1/**")
    expect(trouble).to_be_hidden()


@pytest.mark.parametrize("is_running", [False, True])
def test_a_job_that_was_deleted_elsewhere_says_so(page, client, is_running):
    page.refusals = [404]
    job = client.submit(endless() if is_running else rod())
    page.goto(f"/jobs/{job.id}")
    expect(page.get_by_label("Convergence" if is_running else "What was found")).to_be_visible()
    client.delete(job)
    if not is_running:  # No stream of events tells of it, but the user's return to the page does.
        page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.get_by_role("alert")).to_contain_text("It has been deleted")
    expect(page.locator(f"#job-{job.id}")).to_have_count(0)
    expect(page.get_by_role("button", name="Delete")).to_have_count(0)
