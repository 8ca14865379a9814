"""The report in a real browser."""

import os
import re
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

import selmaint
from analytic.model.draws import TypeDraws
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


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=QUIET)


@pytest.fixture
def page(browser):
    return browser.new_page()


def odd_problem():
    parts = [replace(part, id=name) for part, name in zip(two_stage().components, IDS, strict=True)]
    return replace(two_stage(), components=parts, name="<b>Ship</b>")


def test_the_plans_report(tmp_path, page):
    result = selmaint.plan(odd_problem(), replications=20_000)
    report = result.write(tmp_path)[-1].as_uri()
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
    assert "--seed 0" in page.inner_text("body > section:last-of-type")


def test_a_work_orders_report_shows_people_and_keeps_text_as_text(tmp_path, page):
    report = assessed(stop(time_unit="</svg><i>$h$", currency="<u>")).write(tmp_path)[-1]
    page.goto(report.as_uri())

    assert page.locator("i, u, td b").count() == 0
    assert FEED in page.inner_text("tr:has-text('mech-1, mech-2')")
    drawn = page.locator("#timeline-1 text").all_text_contents()
    assert {"mech-2", "(nobody)", "off shift", "break ends"} <= set(drawn)
    assert "Time into the break (</svg><i>$h$)" in drawn
    inputs = page.inner_text("body > section:last-of-type")
    for stated in ("mech: 2 people", "by 1 elec", "kit: 2", "shift 8", "<u>", FEED):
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


def crowded(jobs):
    """The longest first page: long texts with markup, both measures, draws, and `depart`."""
    parts = [
        selmaint.Component(
            f"<i>pump</i>-{n}",
            "<s>hall",
            selmaint.Lifetime(shape=2, scale=30),
            age=20 + n / 100,
            type="<em>seal",
            preventive_cost=123_456,
            preventive_time=1,
            required="any" if n < jobs else None,
            description=f"<img src=x>{n} " + "and a description that goes on " * 6,
        )
        for n in range(jobs + 3)
    ]
    return selmaint.Problem(
        name="<i>A title that goes on</i> " * 9,
        components=parts,
        subsystems=[selmaint.Subsystem("<s>hall", needs=jobs)],
        mission=selmaint.Uniform(1, 2),
        break_=selmaint.Uniform(jobs - 2, jobs + 0.5),
        work=selmaint.Work("fixed", overrun="depart"),
        goal=selmaint.Goal(on_time=0.1, failure_cost=1e8, downtime_cost=1e6, budget=1e9),
        draws={"<em>seal": TypeDraws([2, 2], [12, 30])},
        time_unit="<q>h",
        currency="<u>EUR",
    )


def test_the_first_page_fits_one_sheet_and_keeps_text_as_text(tmp_path, page):
    result = selmaint.plan(crowded(30), replications=500, explain=False)
    (report,) = (path for path in result.write(tmp_path) if path.suffix == ".html")
    page.goto(report.as_uri())

    assert page.locator("i, s, em, q, u, img").count() == 0
    first = page.text_content("#first-page")
    for text in ("Do 30 jobs for 3,703,680 <u>EUR", "Start (<q>h)", "more jobs", "<img "):
        assert text in first
    for title, number in (("Work order", 0), ("Deferred work", 32)):
        listed = page.text_content(f"section:has(h2:text-is('{title}'))")
        for text in (f"<i>pump</i>-{number}", f"<img src=x>{number} ", "Cost (<u>EUR)"):
            assert text in listed
    assert "<em>seal" in page.text_content("table:has(th:text-is('Draws'))")

    page.add_style_tag(content="body > :not(#first-page) { display: none }")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
