"""Numbers as people type them."""

from playwright.sync_api import expect

from tests.service.web.steps import choose, drafted, open_form, press

UNCLEAR = "unclear"
READINGS = {
    "value": {
        "0,5": 0.5,
        "−1,5e−3": -0.0015,
        "– 4": -4,
        "0,125": 0.125,
        "1234,567": 1234.567,
        "1.250": 1.25,
        "3 600 000": 3.6e6,
        "1\u202f234,5": 1234.5,
        "1'234.5": 1234.5,
        "1.234,5": 1234.5,
        "1,234.5": 1234.5,
        "3,600,000": 3.6e6,
        "3,6×10⁶": 3.6e6,
        "1.2 x 10^-5": 1.2e-5,
        "1,250e3": 1250,
        "1,250": UNCLEAR,
        "1 5": "1 5",
        "0x10": "0x10",
        "1e999": "1e999",
        "12.03.2024": "12.03.2024",
    },
    "expression": {
        "0,2*(20,5 − u)": "0.2*(20.5 - u)",
        "max(0,5) + 0,5": "max(0,5) + 0.5",
        "interp(u,[1,2],[3,4])": "interp(u,[1,2],[3,4])",
        "1,250*u": UNCLEAR,
    },
    "list": {
        "41,21": [41, 21],
        "32 × 24": [32, 24],
        "0,60,120": [0, 60, 120],
        "0.5,1": [0.5, 1],
        "100 200": [100, 200],
        "0,5 1,5": [0.5, 1.5],
        "0,5; −1": [0.5, -1],
        "0,5, 1,5,": [0.5, 1.5],
        "0,5\n1,5": [0.5, 1.5],
        "1,250; 1,5": [1.25, 1.5],
        "1 250,5\t1,234.5": [1250.5, 1234.5],
        "NAN,-9999": ["NAN", -9999],
        "1,250; 2,500": UNCLEAR,
        "1.250\t14,5": UNCLEAR,
        "1 000 2 000": UNCLEAR,
    },
}


def test_each_spelling_of_a_number_is_read_or_called_unclear(page):
    read_all = """async (readings) => {
        const typed = await import("/static/form/typed.js");
        for (const [kind, texts] of Object.entries(readings))
            for (const text in texts)
                try { texts[text] = typed[kind](text); }
                catch (error) { texts[text] = error instanceof typed.Unclear && "unclear"; }
        return readings;
    }"""
    open_form(page)
    assert page.evaluate(read_all, READINGS) == READINGS


def test_fields_take_a_decimal_comma_and_ask_about_a_doubtful_one(page):
    open_form(page)
    press(page, "rod")
    expect(page.get_by_role("button", name="rod", exact=True, pressed=True)).to_be_visible()
    page.get_by_label("x from").fill("−0,01")
    page.get_by_label("Reaction", exact=True).fill("−0,002*(u − 20,5)")
    page.get_by_label("Sensor positions").fill("0,01\n0,05")
    duration = page.get_by_label("Duration")
    duration.fill("1,200")
    page.keyboard.press("Enter")
    note = page.get_by_text("1,200 may mean 1.2 or 1200. Write one of these.")
    expect(note).to_be_visible()
    page.get_by_label("The start is").select_option("free")
    expect(note).to_be_visible()
    expect(page.locator("#verdict")).to_contain_text("Duration")

    duration.fill("1 200")
    page.keyboard.press("Tab")
    expect(note).to_have_count(0)
    expect(page.locator("#verdict")).to_contain_text("Sensors2")
    request = drafted(page)
    assert request["domain"]["bounds"][0][0] == -0.01
    assert request["equation"]["reaction"] == "-0.002*(u - 20.5)"
    assert request["data"]["points"] == [[0.01], [0.05]]
    assert request["data"]["duration"] == 1200
    assert request["units"] == {"length": "m", "time": "s", "value": "°C"}

    page.refusals = [422]  # That method has no use for these sensors.
    choose(page, "Method", "Carleman")
    page.locator("#method").get_by_text("Settings").press("Enter")
    page.get_by_label("x₀").fill("1,5")
    assert drafted(page)["method"]["x0"] == [1.5]
