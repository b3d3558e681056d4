"""What a user does with a job's page."""

from playwright.sync_api import expect


def card(page, title):
    return page.locator("#job .card", has=page.get_by_role("heading", name=title, exact=True))


def fact(part, label):
    """The text beside that label."""
    return part.locator(f"dt:text-is('{label}') + dd")


def key_on(page, name, key="Enter"):
    page.get_by_role("button", name=name, exact=True).press(key)


def fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    expect(page.locator("html")).to_have_js_property("scrollWidth", 390)
