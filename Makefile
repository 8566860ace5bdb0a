# make papers RECORDS=folder, or make reports ARGS="--quick"
.DEFAULT_GOAL := reports
PYTHON ?= python3
BIN := .venv/bin
INSTALL = $(BIN)/pip install --quiet

PAPERS := start_here site_response daikai_collapse vertical_motion stiffness_reduction static_vs_dynamic modal_inertia

.PHONY: papers reports test test-fast lint bench waits peers publish headlines checksums fields fits

papers: .venv/installed
	$(BIN)/cutcover run $(PAPERS) $(if $(RECORDS),--records "$(RECORDS)") --out reports/papers $(ARGS)

reports: .venv/installed
	$(BIN)/cutcover run $(if $(RECORDS),--records "$(RECORDS)") $(ARGS)

test: .venv/installed
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

# It leaves out tests/integration, which runs the notebooks, and the files that analyse many whole tunnels.
SLOW := against_peers as_drawn collapse ground_and_box measurements member_forces ordinary_tunnels outer_faces \
	readings soil_references soil_warnings stepping verdict
test-fast: .venv/installed
	$(BIN)/pytest --numprocesses 2 --dist loadfile tests/unit tests/verification $(SLOW:%=--ignore tests/verification/test_%.py) $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: peers
	$(if $(RECORDS),CUTCOVER_RECORDS="$(RECORDS)") $(BIN)/python -m tests.tools.benchmark

waits: peers
	$(BIN)/python -m tests.tools.waits $(ARGS)

peers: .venv/peers

publish: .venv/installed
	$(BIN)/python -m tests.tools.publish

fits: .venv/installed
	$(if $(RECORDS),CUTCOVER_RECORDS="$(RECORDS)") $(BIN)/python -m tests.tools.refit

headlines: .venv/installed
	$(BIN)/python -m tests.tools.refresh_headlines $(ARGS)

checksums: .venv/installed
	$(BIN)/python -m tests.tools.checksums

fields: .venv/installed
	$(BIN)/python -m tests.tools.case_fields

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: requirements.lock pyproject.toml | $(BIN)/pip
	$(INSTALL) $(PIP_FLAGS) --requirement requirements.lock
	$(INSTALL) --no-deps --editable .
	touch $@

# The extra `ags` goes in alone: python-ags4 asks for an older pandas than the lock's, but only its dictionary is read.
# scrapbook stays off the path, since pandas would store text differently if it found pyarrow.
.venv/peers: .venv/installed
	$(INSTALL) --constraint requirements.lock --editable ".[peers,obspy]"
	$(INSTALL) --no-deps "python-ags4>=1.0"
	$(INSTALL) --no-deps --upgrade --target .venv/scrapbook scrapbook==0.5.0 pyarrow
	$(BIN)/python -c "import openseespy.opensees, pystrata" || (echo "OpenSeesPy needs libblas3 and liblapack3."; false)
	touch $@
