import shutil

import pytest

import admitsim
from admitsim.plots import save_report

pytestmark = pytest.mark.integration
NAMES = ["<script>", "$x_{", "</script><img src=x onerror=alert(1)>"]


@pytest.fixture
def visit():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "Chromium is not on the PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking"]
        )
        page, trouble = browser.new_page(viewport={"width": 1280, "height": 1200}), []
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("request", lambda r: r.url.endswith("report.html") or trouble.append(r.url))
        yield (
            lambda source: page.goto(save_report(source, "report.html").resolve().as_uri()) and page
        )
        browser.close()
    assert trouble == []


def test_the_slider_moves_the_map_and_a_chosen_link_says_why_it_was_dropped(visit):
    keys = {f"link.{n}.id": name for n, name in enumerate(NAMES)} | {"description": NAMES[2]}
    page = visit(admitsim.run("three-links", overrides=keys))
    page.wait_for_selector("body[data-ready]")
    assert page.inner_text("h1") == NAMES[2]
    page.fill("#slider", "5")
    assert page.inner_text("#clock") == "5 s"
    assert "admitted (2)" in page.text_content("#map .legend")
    assert page.evaluate("document.getElementById('series').layout.shapes.at(-1).x0") == 5

    page.select_option("#link", label="<script>")
    history = page.inner_text("#history")
    assert history.startswith("<script> (class default)")
    assert "the policy chose another set. Admitted at that moment: $x_{" in history

    box = page.locator("#map .trace").nth(1).locator(".point").last.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_selector("#map .hovertext")
    assert NAMES[2] in page.text_content("#map .hovertext")
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_function("document.getElementById('link').value === '2'")

    page.click("#play")
    page.wait_for_function("document.getElementById('clock').textContent === '7 s'")


def test_the_rivals_of_a_drop_are_named_and_marked_on_the_map(visit):
    page = visit(admitsim.run("three-links", overrides={"link.1.id": NAMES[2]}))
    page.wait_for_selector("body[data-ready]")
    page.select_option("#link", label="middle")
    assert f"would have fitted without {NAMES[2]}." in page.inner_text("#history")
    page.click("#history button")
    traces = {each.get("name"): each for each in page.evaluate("element('map').data")}
    assert page.inner_text("#clock") == "2 s"
    assert traces["in its way"]["customdata"][0] == 1


def test_the_first_decision_of_a_full_network_does_not_flatten_the_changes(visit):
    result = admitsim.run("d2d", overrides={"duration_s": 20})
    page = visit(result)
    page.wait_for_selector("body[data-ready]")
    first, *later = result.timeseries["admissions"]
    assert max(later) < page.evaluate("element('series').layout.yaxis3.range[1]") < first
    assert page.is_visible("#clipped")


def test_a_run_without_positions_says_why_it_has_no_map(visit):
    page = visit(admitsim.run("three-links", overrides={"record.sample_s": 0}))
    page.wait_for_selector("body[data-ready]")
    page.select_option("#link", label="west")
    assert "record.sample_s = 0" in page.inner_text("#no-map")
    assert "departed" in page.inner_text("#history")


def test_a_study_shows_its_tables_and_figures(visit):
    page = visit(admitsim.sweep("three-links", {"description": NAMES}, seeds=2, jobs=1))
    assert NAMES[2] in page.inner_text("table")
    assert page.evaluate("document.querySelector('img').naturalWidth") > 500


def test_the_map_draws_each_cell_and_names_the_one_that_serves_a_link(visit):
    result = admitsim.run("macro", overrides={"duration_s": 3, "warmup_s": 0})
    page = visit(result)
    page.wait_for_selector("body[data-ready]")
    traces = {each.get("name"): each for each in page.evaluate("element('map').data")}
    served = result.samples.query("time_s == 0 and admitted")
    assert set(traces["serving cell"]["text"]) - {""} == set(served["cell"])
    assert len({*traces["serving cell"]["text"], *traces["idle cell"]["text"]} - {""}) == 57
    labels = traces[f"admitted ({len(served)})"]["text"][::3]
    assert [label.split("<br>")[1] for label in labels] == ("cell " + served["cell"]).tolist()
