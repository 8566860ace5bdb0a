"""The whole quick report, on stand-ins: its files, its words, and its pages in a browser with no network."""

import html
import json
import re
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
import pytest
from playwright.sync_api import expect

from cutcover import peers
from cutcover._support.compiled import COMPILING
from cutcover.studies.scoring.published import claim_statements, published_claims, published_values
from cutcover.workbook.book import chapters, summary
from cutcover.workbook.running.notebooks import shipped_notebooks

ROOT = Path(__file__).resolve().parents[2]
NAMES = list(shipped_notebooks())
REPLICATIONS = NAMES[1:7]
WITH_EXERCISES = [*NAMES[:7], "robustness", "fragility", "applicability"]
# How near each chapter's text says that its hand calculation comes, in percent. The others are exact but for rounding.
ROUGH = {
    "back_analysis": 10,
    "daikai_collapse": 10,
    "stiffness_reduction": 10,
    "static_vs_dynamic": 10,
}
OPENSEES_LIMITS = {  # in percent
    "linear, static": 2,
    "linear, dynamic": 2,
    "elastoplastic, iterating": 5,
    "elastoplastic, fast path": 5,
    "plastic hinges": 5,
    "frictional contact": 5,
}


def words(page, also_without="details"):
    """What a reader sees of a page's article, with everything folded left out."""
    article = re.search(r"<article.*</article>", page.read_text(), re.DOTALL)[0]
    article = re.sub(f"<{also_without}.*?</{also_without}>", "", article, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<details.*?</details>|<[^>]*>", "", article, flags=re.DOTALL)).split())


@pytest.fixture(scope="module")
def report(cutcover, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "latest"
    result = cutcover("run", "--quick", "--out", folder)
    assert result.exit_code == 0, result.stderr
    (folder.parent / "log.txt").write_text(result.stderr, newline="")
    return folder


def test_report_scores_every_id_and_labels_them(report):
    rows = pd.read_csv(report / "scorecard.csv", index_col="id")
    assert sorted(rows.index) == sorted([*published_values().index, *published_claims().index])
    assert set(rows["motion"]) == {"stand-in", "none"} or (ROOT / "data" / "records").exists()
    assert list(rows.index[~rows["note"].str.contains("quick run", na=False)]) == []
    entry = json.loads((report / "manifest.json").read_text())["notebooks"]["daikai_collapse"]
    assert entry["parameters"]["seed"] == 0
    assert "daikai_original.toml" in entry["inputs_sha256"]
    assert "numpy" in entry["versions"]
    for page in report.rglob("*.html"):
        assert not re.search(r'<(script|link|img|iframe)[^>]*(src|href)="(https?:|//)', page.read_text()), page
    assert "<math" in (report / "site_response.html").read_text()


def test_the_recovered_models_are_scored_apart_and_only_fitted_rows_are_calibrated(report):
    assumed, recovered = (
        pd.read_csv(report / f"{name}.csv", index_col="id") for name in ("scorecard", "back_analysis")
    )
    assert list(recovered) == list(assumed)
    assert set(recovered.index) == set(assumed.filter(regex="^(sakai|tateishi)", axis=0).index)
    fitted = recovered.index[recovered["role"] == "calibrated"]
    by_reading = fitted.str.contains(r"sakai\.table4\..*(?:velocity|displacement)")
    fitted = fitted[~by_reading]
    assert by_reading.sum() == 32
    assert len(fitted) == 80
    assert not fitted.str.contains(r"claim|springs|dynamic|\.hv\.|table4\.jma|fit_|idt_").any()
    for name in REPLICATIONS:  # only `back_analysis` runs them unasked
        assert not (report / name / "back_analysis.csv").exists()


def test_daikais_two_models_stand_beside_a_baseline_and_one_value_is_calibrated(report):
    assert {"calibrated model", "nothing fitted"} <= set(
        pd.read_csv(report / "daikai_collapse" / "key_table2.csv")["series"]
    )
    counts = pd.read_csv(report / "vertical_motion" / "beside_baseline.csv", index_col=0)["all"]
    assert list(counts.str.partition(" of ")[2]) == ["264", "263", "264"]
    rows = pd.read_csv(report / "scorecard.csv", index_col="id").filter(like="sakai", axis=0)
    assert list(rows.index[rows["role"] == "calibrated"]) == ["sakai.table2.jma.hill_wall_top.h.mu_m"]


@pytest.mark.skipif(not peers.installed(), reason=peers.HOW_TO_INSTALL)
@pytest.mark.parametrize(("problem", "limit"), OPENSEES_LIMITS.items())
def test_racking_and_member_forces_agree_with_opensees(report, problem, limit):
    rows = pd.read_csv(report / "verification" / "opensees_rows.csv", index_col=[0, 1]).loc[problem]
    assert len(rows) >= 4, rows
    assert (rows["difference (%)"].abs() <= limit).all(), rows


@pytest.mark.skipif(not peers.installed(), reason=peers.HOW_TO_INSTALL)
def test_the_nonlinear_comparisons_with_opensees_are_nonlinear(report):
    reached = pd.read_csv(report / "verification" / "how_nonlinear.csv", index_col=0)["value"]
    shear, bending, slip_mm, opened, hinged = reached
    assert shear > 1.5
    assert bending > 2
    assert slip_mm > 1
    assert opened > 0
    assert hinged >= 5


@pytest.mark.skipif(not peers.installed(), reason=peers.HOW_TO_INSTALL)
@pytest.mark.parametrize(
    "problem",
    [
        "fibre station",
        "fibre column",
        "large rotations",
        "frictional soil",
        "Ramberg-Osgood soil",
        "multi-yield soil, 0.4 JMA",
    ],
)
def test_fibres_and_soils_agree_with_opensees(report, problem):
    rows = pd.read_csv(report / "verification" / "opensees_fibre_rows.csv", index_col=[0, 1]).loc[problem]
    if problem == "Ramberg-Osgood soil":  # a known miss, which the chapter reports; finer springs mend it
        assert abs(rows.loc["shear strain (%)", "difference (%)"]) <= 7, (
            "it is 6.8 % on the stand-in, and must not grow"
        )
        rows = rows.drop("shear strain (%)")
    assert len(rows), rows
    assert (rows["difference (%)"].abs() <= 5).all(), rows


def test_without_their_data_the_measurements_are_skipped_and_say_so(report):
    if not (ROOT / "data" / "records").exists():
        assert words(report / "validation.html").count("Skipped:") == 4
        assert not (report / "validation" / "columns.csv").exists()


def test_a_second_run_takes_every_chapter_from_the_cache_and_changes_no_file(cutcover, report):
    before = {path: path.read_bytes() for path in report.rglob("*.*")}
    result = cutcover("run", "--quick", "--out", report)
    assert result.exit_code == 0
    assert result.stderr.count("unchanged, so taken from the cache") == len(NAMES)
    assert {path: path.read_bytes() for path in report.rglob("*.*")} == before


def test_the_log_is_quiet_and_ends_with_the_stand_ins(report):
    log = (report.parent / "log.txt").read_bytes().decode()
    assert "Warning" not in log
    assert "Expected warning: Ramberg-Osgood soil" in words(report / "modal_inertia.html")
    lines = [line for line in log.splitlines() if line != COMPILING]
    assert "\r" not in log
    assert len(lines) <= len(NAMES) + 4
    assert len(set(log.splitlines())) == len(log.splitlines())
    if not (ROOT / "data" / "records").exists():
        assert "9 records" in lines[-1]
        assert "6 of them, run `cutcover records fetch`" in lines[-1]


def test_the_front_page_gives_the_published_verdicts_and_calls_its_own_a_trial(report):
    rows = pd.read_csv(ROOT / "reports" / "published" / "scorecard.csv", index_col="id")
    front = words(report / "index.html")
    assert "is a trial run" in front
    assert "those of the published report" in front
    assert "This is a quick run" in front
    assert not re.search(r"(sakai|tateishi)\.", front)
    assert 'href="published/README.html"' in (report / "index.html").read_text()
    assert "This report comes from" in words(report / "published" / "README.html")
    parts = re.split("Sakai and Kiyomiya, on|Tateishi and Oka, on|Matsuo et al., on", front)[1:]
    for paper, text in zip(("sakai", "tateishi", "matsuo"), parts, strict=True):
        claims = rows.filter(like=f"{paper}.claim", axis=0).join(claim_statements())
        assert f"{(claims['verdict'] == 'agrees').sum()} of {len(claims)} claims hold" in text
        confirmed, _, refuted = text.partition("Not confirmed")
        for _, claim in claims.query("headline").iterrows():
            assert claim["statement"][1:-1] in (confirmed if claim["verdict"] == "agrees" else refuted)


def test_every_claim_is_a_sentence_with_its_verdict_and_ids_are_folded_away(report):
    rows, found = pd.read_csv(report / "scorecard.csv", index_col="id"), words(report / "findings.html")
    published = summary.summary(report, with_pages=False)
    for name, statement in claim_statements()["statement"].items():
        verdict = "Holds." if rows.loc[name, "verdict"] == "agrees" else "Does not hold."
        assert f"{verdict} {statement}" in found
        assert f"**{verdict}** {statement}" in published
        assert name in (report / "findings.html").read_text()
    assert set(claim_statements().index) == set(published_claims().index)
    for page in (report / f"{name}.html" for name in ("index", "findings", *NAMES)):
        assert not re.search(r"(sakai|tateishi|matsuo)\.(claim|table|free)", words(page)), page
    assert published.count("![") == published.count("**Figure") > 15


def test_every_link_leads_somewhere(report):
    for page in report.rglob("*.html"):
        for target, anchor in re.findall(
            r'(?:src|href)="(?!data:|https?:)([^"#?]*)(?:\?[^"#]*)?#?([^"]*)"', page.read_text()
        ):
            there = page.parent / unquote(target) if target else page
            assert there.exists(), (page.name, target, anchor)
            assert not anchor or f'id="{anchor}"' in there.read_text(), (page.name, target, anchor)
        assert "xref myst" not in page.read_text(), page
        assert 'class="problematic"' not in page.read_text(), page


@pytest.mark.parametrize("name", NAMES)
def test_a_chapter_teaches(report, name):
    cells = chapters.read_cells(report / f"{name}.ipynb")
    prose = "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "markdown")
    pictures = {path.name for path in (report / name).iterdir() if path.suffix in (".png", ".gif")}
    assert set(chapters.captions(cells)) == pictures
    assert any(file.startswith("sketch_") for file in pictures)
    assert re.findall(r"^## (.*)", prose, re.MULTILINE)[-1] == "Conclusion"
    page = (report / f"{name}.html").read_text()
    assert page.count('<math xmlns="http://www.w3.org/1998/Math/MathML" display="block"') == prose.count("$$") / 2 > 0
    assert "$" not in words(report / f"{name}.html", also_without="pre")
    assert not re.search(r"<mi>\\", page)
    if name in REPLICATIONS:
        assert "explorer.png" in pictures
    if name in WITH_EXERCISES:
        assert page.count("Show the solution") >= 2
    (worked,) = (report / name).glob("by_hand_*.csv")
    misses = pd.read_csv(worked, index_col=0)["difference (%)"].abs()
    assert misses.iloc[-1 if name == "verification" else slice(None)].max() <= ROUGH.get(name, 1)


def test_the_quick_report_claims_no_more_than_it_computed(report):
    robustness = words(report / "robustness.html")
    assert "nine samples of ten" not in robustness
    assert "it needs 10 samples, and there are 2" in robustness
    assert "±" not in summary.summary(report, with_pages=True)
    assert "what Daikai's results depend on" not in robustness  # the figure is left out, and its caption with it
    returned = re.findall(r"Deconvolution returns ([\d.]+)%", words(report / "site_response.html"))
    assert float(returned[0]) == pytest.approx(100, abs=1)
    assert not [name for name in NAMES if "No effect from" in words(report / f"{name}.html")]


@pytest.mark.skipif((ROOT / "data" / "records").exists(), reason="the pinned headlines are for stand-ins")
@pytest.mark.parametrize("name", NAMES)
def test_regression_the_headlines_are_those_that_are_pinned(report, name):
    printed = "".join(chapters.read_cells(report / f"{name}.ipynb")[-1]["outputs"][0]["text"])
    assert printed.splitlines() == json.loads((ROOT / "tests" / "stored" / "headlines.json").read_text())[name]


@pytest.mark.parametrize("name", NAMES)
def test_on_stand_ins_every_condition_holds_and_no_passage_of_the_default_run_is_shown(report, name):
    assert json.loads((report / "manifest.json").read_text())["notebooks"][name]["withheld"] == []
    page = words(report / f"{name}.html")
    assert "This is not the default run. It is a quick run" in page
    assert "edited or new" not in page
    assert not re.search(r"†|\{\{|\{%|%%prose", page)


@pytest.mark.parametrize("name", NAMES)
def test_a_chapter_says_where_its_assumptions_live_and_its_links_lead_to_files(report, name):
    cells = chapters.read_cells(report / f"{name}.ipynb")
    (box,) = (cell["source"] for cell in cells if "Where the assumptions live" in cell["source"])
    targets = re.findall(r"\]\(\.\./([^)#]*)", box)
    assert any(target.startswith("lib/") for target in targets)
    assert [target for target in targets if not (ROOT / target).is_file()] == []
    assert 'href="manual/source/' in (report / f"{name}.html").read_text()


# The equations and tables that pass the edge of the screen, and have nothing around them that scrolls.
CUT_OFF = """[...document.querySelectorAll("article math, article table")].filter((shown) => {
    for (let box = shown; box.tagName !== "ARTICLE"; box = box.parentElement) {
        const scrolls = ["auto", "scroll"].includes(getComputedStyle(box).overflowX);
        if (scrolls && box.getBoundingClientRect().right <= innerWidth) return false;
    }
    return shown.getBoundingClientRect().right > innerWidth;
}).map((shown) => shown.textContent.slice(0, 60))"""


def test_no_table_shows_a_negative_zero_infinity_a_blank_or_an_escape(report):
    for name in "index", "findings", *NAMES:
        cells = re.findall(r"<td[^>]*>(.*?)</td>", (report / f"{name}.html").read_text(), re.DOTALL)
        texts = {html.unescape(re.sub("<[^>]*>", "", cell)).strip() for cell in cells}
        assert [text for text in texts if re.fullmatch(r"|-0(\.0*)?|-?inf|nan|None|.*&#\d+;.*", text)] == [], name


@pytest.mark.parametrize(("word", "chapter"), [("Takeda", "daikai_collapse"), ("racking", "vertical_motion")])
def test_a_search_result_has_an_excerpt_and_opens_the_page_at_the_word(report, browser, word, chapter):
    with browser() as chromium, chromium.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(f"{(report / 'search.html').as_uri()}?q={word}")
        result = page.locator("ul.search li", has=page.locator(f'a[href^="{chapter}.html"]')).first
        expect(result.locator("p.context .highlighted").first).to_have_text(re.compile(word, re.IGNORECASE))
        excerpt = result.locator("p.context").inner_text()
        result.locator("a").click()
        paragraph = page.locator("article p", has_text=excerpt.strip("… ")[:25]).first
        expect(paragraph.locator(".highlighted").first).to_be_in_viewport()
        assert page.evaluate("scrollY") > 500


@pytest.mark.parametrize("name", NAMES[:7])
def test_every_slide_of_a_chapter_fits_and_needs_no_network(cutcover, report, browser, tmp_path, name):
    for cell in chapters.read_cells(shipped_notebooks()[name]):
        assert "slideshow" in cell["metadata"], cell["source"]
    assert cutcover("slides", name, "--report", report, "--out", tmp_path / "s.html").exit_code == 0
    assert "worked answer" not in (tmp_path / "s.html").read_text()
    with browser() as chromium, chromium.new_context(offline=True, viewport={"width": 1280, "height": 720}) as context:
        page, asked_for = context.new_page(), []
        page.on("request", lambda request: request.url.startswith("data:") or asked_for.append(request.url))
        page.goto((tmp_path / "s.html").as_uri())
        page.wait_for_function("Reveal.isReady()")
        count = page.evaluate("Reveal.getTotalSlides()")
        assert count > 10
        for number in range(count):
            page.evaluate(f"Reveal.slide({number})")
            body = page.locator("section.present .body")
            box = body.bounding_box()
            assert box["y"] + box["height"] <= 720, number
            assert float(body.evaluate("body => body.style.zoom")) >= 0.7, number
            if body.inner_text().count("Figure:"):
                assert body.locator("img").count() == 1, number
        assert len(asked_for) == 1


def test_the_calculation_opens_with_its_verdict_and_then_its_inputs(report, browser):
    status = json.loads((report / "manifest.json").read_text())["notebooks"]["your_tunnel"]["headlines"]["verdict"]
    with browser() as chromium, chromium.new_page() as page:
        page.goto((report / "your_tunnel.html").as_uri())
        page.emulate_media(media="print")
        printed = page.locator("article").inner_text()
    assert re.search(r"Computed on \d{4}-\d\d-\d\d with cutcover \d", printed[:200])
    assert re.findall(r"Verdict: ([a-z ]+)\.", printed) == [status, status]
    assert (
        printed.index("Verdict: ")
        < printed.index("The inputs")
        < printed.index("cover (mm)")
        < printed.index("The checks")
    )
    assert "Another seed moves the governing ratio" in printed
    assert "Which to believe." in printed
    assert "Exercise" not in printed


def test_the_book_reads_from_disk_with_no_network(report, browser):
    with browser() as chromium, chromium.new_context(offline=True, viewport={"width": 1366, "height": 768}) as context:
        page, trouble = context.new_page(), []
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
        page.on("requestfailed", lambda request: "ABORTED" in request.failure or trouble.append(request.url))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.goto((report / "index.html").as_uri())
        assert page.locator("article img").first.bounding_box()["y"] < 768 / 2
        parts = page.locator("article .toctree-wrapper .caption").all_inner_texts()
        assert parts == ["The papers", "Further studies", "Your own tunnel", "Manual"]
        for name in NAMES:
            expect(page.locator(f'article .contents a[href="{name}.html"]')).to_be_visible()
        page.locator(".bd-sidebar-primary").get_by_role("link", name="Why Daikai station collapsed").click()
        expect(page).to_have_title(re.compile("^Why Daikai station collapsed"))
        page.locator("a.right-next").click()
        expect(page.locator("article h1")).to_contain_text("What vertical motion adds")
        page.locator("a.left-prev").click()
        fraction = page.locator(".equation mfrac").first
        above, below = (fraction.locator("> *").nth(part).bounding_box() for part in (0, 1))
        assert above["y"] + above["height"] <= below["y"]  # it is typeset, and not merely there
        page.locator(".bd-sidebar-primary .search-button__button").click()
        page.keyboard.type("participation")
        page.keyboard.press("Enter")
        page.locator("ul.search").get_by_role("link", name="The modal inertia method").first.click()
        expect(page.locator("article h1")).to_contain_text("The modal inertia method")
        page.set_viewport_size({"width": 390, "height": 844})
        for name in "index", "findings", *NAMES, "manual/cases", "manual/api":
            page.goto((report / f"{name}.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= 390, name
            assert page.evaluate(CUT_OFF) == [], name
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), name
        page.locator("button.primary-toggle:visible").first.click()
        page.get_by_role("link", name="Start here").first.click()
        expect(page.locator("article h1")).to_contain_text("Start here")
        assert not trouble


def test_a_solution_is_on_the_screen_and_on_paper_only_once_it_is_opened(report, browser):
    with browser() as chromium, chromium.new_page() as page:
        page.goto((report / "site_response.html").as_uri())
        code, answer = page.get_by_text("solved_waves").first, page.get_by_text("So the amplification is one over")
        for is_open in False, True:
            for media in "print", "screen":
                page.emulate_media(media=media)
                assert code.is_visible() == answer.is_visible() == is_open
                expect(page.get_by_text("Return E and F, each of shape")).to_be_visible()
            page.locator(".tag_solution", has_text="solved_waves").first.locator("summary").click()


def test_every_figure_has_its_pdf_and_its_data(report):
    figures = [path for name in NAMES for path in (report / name).glob("*.png")]
    assert len(figures) > 50
    for figure in figures:
        assert figure.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert pd.read_csv(figure.with_suffix(".csv"), usecols=["x", "y"]).notna().any().all(), figure
    drawn, scored = (pd.read_csv(report / "site_response" / f"{name}.csv") for name in ("beside_paper", "scorecard"))
    assert sorted(drawn.query("series == 'computed'")["x"]) == sorted(scored["value"])


def test_a_released_notebook_runs_unchanged_and_joins_the_book(cutcover, report):
    old, before = ROOT / "tests" / "stored" / "04_stiffness_reduction.ipynb", pd.read_csv(report / "scorecard.csv")
    refused = cutcover("run", old, "-p", "sublayer_m", "60", "--out", report)
    assert refused.exit_code == 2
    assert "at most 6" in refused.stderr
    assert cutcover("run", old, "--quick", "-p", "sublayer_m", "6", "--out", report).exit_code == 0
    after = pd.read_csv(report / "scorecard.csv")  # its quick mesh is not that of today's notebook
    pd.testing.assert_frame_equal(after.drop(columns="note"), before.drop(columns="note"), rtol=0.05)
    assert "Suspected errata" in words(report / "stiffness_reduction.html")
    assert "not as shipped: 04_stiffness_reduction.ipynb" in words(report / "index.html")


def test_a_notebook_of_the_second_release_runs_unchanged_and_scores_as_todays_does(cutcover, report):
    old, before = ROOT / "tests" / "stored" / "05_static_vs_dynamic.ipynb", (report / "scorecard.csv").read_bytes()
    result = cutcover("run", old, "--quick", "-p", "sublayer_m", "6", "--out", report)
    assert result.exit_code == 0
    assert "taken from the cache" not in result.stderr
    assert "cutcover.figures.explorers" in (report / "static_vs_dynamic.ipynb").read_text()
    assert (report / "scorecard.csv").read_bytes() == before


def test_a_rerun_from_an_empty_cache_gives_the_same_scorecard_whichever_model_is_shown(
    cutcover, report, tmp_path, monkeypatch
):
    before = (report / "scorecard.csv").read_bytes()
    monkeypatch.setenv("CUTCOVER_CACHE", str(tmp_path))
    assert cutcover("run", "static_vs_dynamic", "--quick", "-p", "model", "recovered", "--out", report).exit_code == 0
    assert "as recovered" in (report / "static_vs_dynamic" / "mesh.csv").read_text()
    own, stored = (
        pd.read_csv(report / name / "back_analysis.csv", index_col="id")
        for name in ("static_vs_dynamic", "back_analysis")
    )
    pd.testing.assert_series_equal(own["value"], stored.loc[own.index, "value"])
    assert list(tmp_path.glob("results/*.result"))
    assert (report / "scorecard.csv").read_bytes() == before


def test_a_failed_run_leaves_the_last_report(cutcover, report, tmp_path):
    before = {path: path.read_bytes() for path in report.rglob("*.*")}
    (tmp_path / "port_island_ud.txt").write_text("not a record")
    (tmp_path / "port_island_ns.txt").write_text("not a record")
    result = cutcover("run", "daikai_collapse", "--records", tmp_path, "--out", report)
    assert result.exit_code == 2
    assert "port_island_ns.txt" in result.stderr
    assert {path: path.read_bytes() for path in report.rglob("*.*")} == before
