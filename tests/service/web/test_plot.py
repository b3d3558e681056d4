"""The plot of a dropped file, and the start that is chosen on it."""

from datetime import datetime, timedelta

import numpy as np
from playwright.sync_api import expect


def cooling_wall():
    """Two hours at rest, then a wall that cools; with a flux gauge and a mark for no reading."""
    lines = ["Time,Inner (°C),Outer (°C),Gauge (W/m2)"]
    for minute in range(0, 361, 5):
        rise = np.exp((120 - minute) / 70) * (minute >= 120)
        time = datetime(2025, 3, 14, 8) + timedelta(minutes=minute)
        outer = -8888 if minute == 200 else 20 + 12 * rise
        lines.append(f"{time},{20 + 30 * rise:.2f},{outer:.2f},{400 * rise:.1f}")
    return {"name": "wall.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}


def test_a_dropped_file_is_plotted_and_the_start_is_chosen_on_the_plot(page):
    page.refusals = [422]
    page.goto("/")
    expect(page.locator("#verdict")).to_contain_text("Memory")
    page.set_input_files("#file", cooling_wall())
    plot, start, report = (
        page.locator("#plot-0"),
        page.get_by_label("Start at"),
        page.locator("#report"),
    )
    expect(plot).to_contain_text("Hours since 2025-03-14 08:00:00")
    expect(page.locator("#plot-1")).to_contain_text("W/m²")
    assert plot.locator(".line").nth(1).get_attribute("d").count("M") == 2

    axis = plot.locator(".axis").bounding_box()
    plot.click(position={"x": axis["x"] - plot.bounding_box()["x"] + axis["width"] / 3, "y": 80})
    expect(start).to_have_value("2025-03-14 10:00:00")
    expect(report).to_contain_text("49 samples")
    expect(plot).to_be_focused()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(report).to_contain_text("48 samples, from 2025-03-14 10:05:00")

    page.get_by_role("checkbox", name="Gauge").uncheck()
    expect(page.locator("#plot-1")).to_have_count(0)

    start.fill("2025-03-14 13:55")
    start.blur()
    expect(page.locator("#request .fault")).to_contain_text("at least 4 are needed")
    expect(plot.locator(".line")).to_have_count(2)
