"""The report in a real browser."""

import os
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

import selmaint
from tests.problems import two_stage
from tests.selmaint.test_work_orders import FEED, assessed, stop

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
IDS = ["P11", "<script>", "$x_1$", "[bold]a&b", "</svg><img src=x>"]

pytestmark = pytest.mark.skipif(
    not BROWSER and not os.environ.get("CI"), reason="needs Chromium on PATH"
)


def odd_problem():
    parts = [replace(part, id=name) for part, name in zip(two_stage().components, IDS, strict=True)]
    return replace(two_stage(), components=parts, name="<b>Ship</b>")


def test_the_plans_report(tmp_path):
    result = selmaint.plan(odd_problem(), replications=20_000)
    report = result.write(tmp_path)[-1].as_uri()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET).new_page()
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(report)

        assert (requests, complaints) == ([report], [])
        assert page.locator("script, img, b:has-text('Ship')").count() == 0
        assert page.inner_text("h1") == "<b>Ship</b>"
        assert "4 jobs for 194.44" in page.inner_text("h1 + .verdict")
        row = page.inner_text("tr:has-text('Reliability, all work done')")
        assert "82.06%" in row
        assert f"{100 * result.simulation.reliability.estimate:.2f}%" in row
        assert sorted(page.locator("#diagram .part b").all_inner_texts()) == sorted(IDS)
        assert page.locator("#diagram .system .failed").count() == 3
        assert {"<script>", "$x_1$"} <= set(page.locator("#timeline text").all_text_contents())
        for figure in ("diagram", "timeline", "survival"):
            assert page.locator(f"#{figure}").bounding_box()["height"] > 80
        assert "--seed 0" in page.inner_text("section:last-of-type")


def test_a_work_orders_report_shows_people_and_keeps_text_as_text(tmp_path):
    report = assessed(stop(time_unit="</svg><i>$h$", currency="<u>")).write(tmp_path)[-1]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET).new_page()
        page.goto(report.as_uri())

        assert page.locator("i, u, td b").count() == 0
        assert FEED in page.inner_text("tr:has-text('mech-1, mech-2')")
        drawn = page.locator("#timeline-1 text").all_text_contents()
        assert {"mech-2", "(nobody)", "off shift", "break ends"} <= set(drawn)
        assert "Time into the break (</svg><i>$h$)" in drawn
        inputs = page.inner_text("section:last-of-type")
        for stated in ("mech: people 2", "by 1 elec", "kit: 2", "shift 8", "<u>", FEED):
            assert stated in inputs


def test_the_terminal_shows_ids_as_typed_and_no_control_codes():
    problem = odd_problem()
    parts = [
        replace(problem.components[1], id="a\x1b[2Jb"),
        *problem.components[2:],
        problem.components[0],
    ]
    text = repr(selmaint.plan(replace(problem, components=parts), replications=0))
    assert "[bold]a&b" in text
    assert "a\\x1b[2Jb" in text
