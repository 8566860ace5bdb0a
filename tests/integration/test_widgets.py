"""The notebooks' sliders, solutions and links, in real JupyterLab in headless Chromium."""

import ast
import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
import pytest
from cutcover.workbook.parameters import notebook_path
from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]
SLIDERS = {
    "site_response": 2,
    "daikai_collapse": 1,
    "vertical_motion": 2,
    "stiffness_reduction": 3,
    "static_vs_dynamic": 2,
    "modal_inertia": 2,
}
# Every cell is in the page at once, and nothing looks for news, updates or extensions.
SETTINGS = {
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false"},
}
OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)
DIGEST = """async image => {
    const digest = await crypto.subtle.digest("SHA-1", await (await fetch(image.src)).arrayBuffer());
    return new Uint8Array(digest).join();
}"""


def names(statement, context):
    return {node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, context)}


def explorer_alone(name):
    """The notebook with only the statements that its sliders need. The report's test runs the others."""
    notebook, needed = nbformat.read(notebook_path(name), as_version=4), set()
    for cell in reversed(notebook.cells):
        if cell.source.startswith("%%prose"):
            cell.source = ""
        elif cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", []):
            kept = []
            for statement in reversed(ast.parse(cell.source).body):
                inner = [node.target for node in ast.walk(statement) if isinstance(node, ast.comprehension)]
                local = set().union(*(names(target, ast.Store) for target in inner))
                defines = isinstance(statement, ast.Import | ast.ImportFrom | ast.FunctionDef)
                text = ast.unparse(statement)
                if defines or text.startswith("report.explore(") or (names(statement, ast.Store) - local) & needed:
                    needed |= names(statement, ast.Load) - local
                    kept.insert(0, text)
            cell.source = "\n".join(kept)
    notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source]
    return notebook


@contextmanager
def jupyter_lab(folder, served):
    """A server for the notebooks in `served`, which keeps its own files in `folder`. Gives its address and token."""
    token = secrets.token_hex()
    for name, values in SETTINGS.items():
        (path := folder / "settings" / f"{name}.jupyterlab-settings").parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    own = {
        name: str(folder / name)
        for name in ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    }
    options = "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser", *OFFLINE
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", served, *options, f"--IdentityProvider.token={token}"],
        cwd=folder,
        env=os.environ | own | {"JUPYTERLAB_SETTINGS_DIR": str(folder / "settings")},
        stderr=subprocess.DEVNULL,
    )
    try:
        deadline = time.monotonic() + 120
        while not (found := [path for path in folder.glob("*/jpserver-*.json") if path.stat().st_size]):
            assert server.poll() is None, "JupyterLab did not start"
            assert time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        yield json.loads(found[0].read_text())["url"], token
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture(scope="module")
def chromium(browser):
    with browser() as opened:
        yield opened


@pytest.fixture(scope="module")
def lab(tmp_path_factory, chromium):
    folder = tmp_path_factory.mktemp("lab")
    with jupyter_lab(folder, folder) as (url, token):
        yield chromium, folder, url, token


@pytest.mark.parametrize("where", ["checkout", "own folder"])
def test_solutions_start_hidden_and_a_link_opens_the_manual(cutcover, chromium, tmp_path, where):
    if where == "checkout":  # a copy, since JupyterLab writes beside what it opens
        for name in "notebooks", "docs":
            shutil.copytree(ROOT / name, tmp_path / name, symlinks=True)
    else:
        assert cutcover("init", tmp_path).exit_code == 0
    with jupyter_lab(tmp_path, tmp_path / "notebooks") as (url, token), chromium.new_page() as page:
        page.set_default_timeout(120_000)
        page.goto(f"{url}lab/tree/00_start_here.ipynb?token={token}")
        answer = page.locator(".cm-line:visible", has_text="report.answer")
        collapsed = page.locator(".jp-InputPlaceholder:visible", has_text="# Solution").first
        collapsed.wait_for()
        assert not answer.count()
        collapsed.locator(".jp-Placeholder-content").click()
        answer.wait_for()
        page.get_by_role("link", name="references", exact=True).click()
        page.locator(".jp-MarkdownViewer h1", has_text="References").wait_for()


@pytest.mark.parametrize("name", SLIDERS)
def test_every_slider_changes_its_figure(lab, name):
    browser, folder, url, token = lab
    nbformat.write(explorer_alone(name), folder / f"{name}.ipynb")
    with browser.new_page(viewport={"width": 1400, "height": 1100}) as page:
        page.goto(f"{url}lab/workspaces/{name}/tree/{name}.ipynb?token={token}")
        status = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"
        page.wait_for_function(f"{status} === 'idle'", timeout=180_000)
        page.evaluate("() => { window.jupyterapp.commands.execute('notebook:run-all-cells') }")
        explorer, error = (
            page.locator(".cutcover-explorer"),
            page.locator("[data-mime-type='application/vnd.jupyter.stderr'] .ansi-red-fg"),
        )
        explorer.or_(error).first.wait_for(timeout=420_000)
        handles, image = explorer.locator(".noUi-handle"), explorer.locator("img")
        expect(handles).to_have_count(SLIDERS[name])
        for handle in handles.all():
            before, source = image.evaluate(DIGEST), image.get_attribute("src")
            handle.press("ArrowRight" if float(handle.get_attribute("aria-valuenow")) == 0 else "ArrowLeft")
            expect(image).not_to_have_attribute("src", source, timeout=120_000)
            assert image.evaluate(DIGEST) != before
        page.evaluate("() => window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")


def test_a_saved_notebook_reopens_with_its_slider_and_no_kernel(lab):
    browser, folder, url, token = lab
    nbformat.write(explorer_alone("site_response"), folder / "saved.ipynb")
    with browser.new_page(viewport={"width": 1400, "height": 1100}) as page:
        page.set_default_timeout(180_000)
        page.goto(f"{url}lab/workspaces/first/tree/saved.ipynb?token={token}")
        status = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"
        page.wait_for_function(f"{status} === 'idle'")
        page.evaluate("() => window.jupyterapp.commands.execute('notebook:run-all-cells')")
        page.locator(".cutcover-explorer img").wait_for()
        expect(page.locator("blockquote", has_text="Files read")).to_contain_text("duct.toml")
        page.evaluate("() => window.jupyterapp.shell.currentWidget.context.save()")
        page.evaluate("() => window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    with browser.new_page(viewport={"width": 1400, "height": 1100}) as page:
        page.set_default_timeout(180_000)
        page.goto(f"{url}lab/workspaces/second/tree/saved.ipynb?token={token}")
        picture, lost = page.locator(".cutcover-explorer img"), page.get_by_text("model not found")
        picture.or_(lost).first.wait_for()
        assert not lost.count()
        page.wait_for_function("document.querySelector('.cutcover-explorer img').naturalWidth > 0")
        page.evaluate("() => window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
