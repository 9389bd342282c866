"""The report, in a real browser."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
HOSTILE = "</script><img src=x onerror=alert(1)> $a$ &amp; é"
SPEC = f"""
title: "{HOSTILE}"
problem: {{name: tv-l2, lambda: [2, 5]}}
dataset: {{name: coins, shape: [24, 32]}}
algorithm: vu-condat
s: [0.1, 1, 10]
stop: {{max_epochs: 400, tol: 1e-5}}
runs:
  - {{strategy: constant}}
  - {{strategy: auto, label: "{HOSTILE}"}}
"""


@pytest.fixture
def page(cli, spec):
    if not BROWSER and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    cli("run", spec(SPEC), "fig1")
    address = Path(cli("report").stdout.strip()).resolve().as_uri()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=BROWSER, args=["--disable-quic"]
        ).new_page()
        faults = []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: faults.append(what))
        page.on(
            "request",
            lambda request: (
                request.url.startswith((address, "data:")) or faults.append(request.url)
            ),
        )
        page.goto(address)
        yield page
        assert faults == []


def test_users_text_stays_text(page):
    section = page.locator("#e2")
    expect(section.locator("h2")).to_have_text(HOSTILE)
    expect(section.locator(".curves .legendtext")).to_have_text(
        ["constant (not converged)", HOSTILE]
    )
    expect(section.locator(".costs td.text")).to_have_text(["constant", HOSTILE])
    expect(page.locator("#across td.text").first).to_have_text(HOSTILE)
    assert page.eval_on_selector_all("img", "all => all.map(img => img.naturalWidth)") == [32] * 3


def test_the_plots_respond(page):
    section = page.locator("#e2")
    plot = section.locator(".curves")
    section.locator("[name=x]").select_option("seconds")
    section.locator("[name=y]").select_option("smoothed_gap")
    expect(plot.locator(".xtitle")).to_have_text("solver's time (s)")
    expect(plot.locator(".ytitle")).to_have_text("smoothed gap")
    section.locator("[name=x]").select_option("epoch")
    plot.locator(".legendtoggle").last.click()
    expect(plot.locator(".scatterlayer .trace")).to_have_count(1)
    plot.locator(".point").last.hover(force=True)
    expect(plot.locator(".hovertext")).to_contain_text("max-epochs")
    box = plot.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 20, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 120, box["y"] + 120, steps=5)
    page.mouse.up()
    assert plot.evaluate("plot => plot.layout.xaxis.range[1]") < 200
    section.get_by_text("Why each run stopped").click()
    expect(section.locator(".reasons")).to_contain_text("Its epochs ran out")


def test_a_panel_with_nothing_to_draw_says_so(page, cli, spec):
    expect(page.locator(".annotation-text")).to_have_count(0)
    cli("run", spec("problem: toy\nalgorithm: fista", "no-s"))
    cli("report", "no-s")
    page.reload()
    expect(page.locator(".annotation-text")).to_have_text(["No values of step-size ratio s"])


def test_it_fits_a_narrow_screen(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
