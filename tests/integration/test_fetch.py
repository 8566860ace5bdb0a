"""Downloads, from a server on the loopback interface only."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from cutcover.errors import InputError
from cutcover.motions import catalogue_motion
from cutcover.motions.catalogue import dataset_files, datasets, entries

PUBLIC = [entry for entry in entries().values() if "copy" in entry]


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (root := tmp_path / "served").mkdir()
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=root)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield root, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def serve(root, entry, content):
    (root / entry["copy"]).mkdir(parents=True, exist_ok=True)
    (root / entry["copy"] / entry["file"]).write_bytes(content)


def test_fetch_gets_every_public_record_and_credits_it(cutcover, shared, mirror, tmp_path):
    for entry in PUBLIC:
        serve(mirror[0], entry, (shared / "records" / entry["file"]).read_bytes())
    folder = tmp_path / "記録 1"
    result = cutcover("records", "fetch", "--records", folder, "--mirror", mirror[1])
    assert result.exit_code == 0
    assert result.stdout.count("fetched") == 7
    assert "Japan Meteorological Agency" in result.stdout
    assert catalogue_motion("takatori_ew", records=folder).source == "real"
    assert cutcover("records", "list", "--records", folder).stdout.count("present") == 7


def test_fetch_keeps_no_wrong_file_and_overwrites_none(cutcover, mirror, tmp_path):
    serve(mirror[0], PUBLIC[0], b"something else")
    (folder := tmp_path / "records").mkdir()
    (folder / PUBLIC[1]["file"]).write_text("mine")
    result = cutcover("records", "fetch", "--records", folder, "--mirror", mirror[1])
    assert result.exit_code == 1
    assert "SHA-256" in result.stderr
    assert {path.name: path.read_text() for path in folder.iterdir()} == {PUBLIC[1]["file"]: "mine"}


def test_the_measurements_are_fetched_only_when_asked_for_and_a_changed_one_is_refused(
    cutcover, shared, mirror, tmp_path
):
    for entry in PUBLIC:
        serve(mirror[0], entry, (shared / "records" / entry["file"]).read_bytes())
    for entry in (entry for dataset in datasets().values() for entry in dataset["files"]):
        (served := mirror[0] / entry["address"]).parent.mkdir(parents=True, exist_ok=True)
        served.write_bytes((shared / entry["file"]).read_bytes())
    fetch = "records", "fetch", "--records", (folder := tmp_path / "records"), "--mirror", mirror[1]
    assert "--all" in cutcover(*fetch).stdout
    assert not (folder / "columns").exists()
    assert cutcover(*fetch, "--all").stdout.count("fetched") == len(datasets())
    assert len(dataset_files("pulses", folder)) == 41
    assert cutcover("records", "list", "--records", folder).exit_code == 0
    (folder / "columns" / "test_137.json").write_text("{}")
    with pytest.raises(InputError, match=r"test_137\.json: differs"):
        dataset_files("cyclic_tests", folder)
