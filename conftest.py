"""Set-up for the tests and for nbval, which is why this file is at the top level."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from cutcover.cases import load_case
from cutcover.motions import Motion, read_motion
from cutcover.workbook.commands.cli import main

SHARED = Path(__file__).resolve().parents[1] / "shared"
collect_ignore = ["tests/stored"]  # its notebook is run by a test, and not by nbval


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # parallel workers inherit the one cache
        cache = tempfile.TemporaryDirectory()
        config.add_cleanup(cache.cleanup)
        os.environ.update(CUTCOVER_CACHE=cache.name, CUTCOVER_QUICK="1", OPENBLAS_NUM_THREADS="1")
    for name in "CUTCOVER_RECORDS", "CUTCOVER_FOLDER":
        os.environ.pop(name, None)


def _turn(item):
    """The whole report comes first, so that whatever runs a notebook again finds its analyses in the cache."""
    if item.path.name == "test_report.py":
        return 0
    return 2 if item.path.suffix == ".ipynb" or item.path.name == "test_widgets.py" else 1


def pytest_collection_modifyitems(items):
    items.sort(key=_turn)


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's records and examples, which the project may not carry."""
    if not SHARED.is_dir():
        pytest.skip("../shared, with the real records and the SHAKE91 example, is absent")
    return SHARED


@pytest.fixture(scope="session")
def fault():
    """Loads one of the small cases that an earlier release got wrong."""
    return lambda name: load_case(Path(__file__).parent / "tests" / "faults" / f"{name}.toml")


@pytest.fixture(scope="session")
def soft_station():
    """Daikai as 0dce8ce shipped it. Its usual beams are soft in shear, so their indices stay finite past capacity."""
    return load_case(Path(__file__).parent / "tests" / "stored" / "daikai_0dce8ce.toml")


@pytest.fixture(scope="session")
def clip(shared):
    """Four seconds of JMA Kobe, for which the faults' right answers are known."""
    return read_motion(shared / "faults" / "cases" / "clip.txt")


@pytest.fixture(scope="session")
def pulse():
    """Makes a Ricker wavelet of a given peak (m/s2) and frequency."""

    def make(peak=1.0, hertz=3.0, seconds=3.0, dt=0.005):
        phase = (np.pi * hertz * (np.arange(0, seconds, dt) - 1.5 / hertz)) ** 2
        return Motion(peak * (1 - 2 * phase) * np.exp(-phase), dt, name="pulse")

    return make


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium, which looks for no updates."""
    from playwright.sync_api import sync_playwright

    if not (path := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not on the PATH")
    quiet = "--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"

    @contextmanager
    def opened():
        with sync_playwright() as playwright:
            yield playwright.chromium.launch(executable_path=path, args=quiet)

    return opened  # Playwright's event loop must not outlive a test file, or papermill cannot start its own


@pytest.fixture(scope="session")
def cutcover():
    """Runs the command. Any traceback fails the test."""
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
