# make reports RECORDS=folder ARGS="--quick"
PYTHON ?= python3
BIN := .venv/bin

.PHONY: reports test lint publish headlines

reports: .venv/installed
	$(BIN)/cutcover run $(if $(RECORDS),--records "$(RECORDS)") $(ARGS)

test: .venv/installed
	$(BIN)/pytest $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

publish: .venv/installed
	$(BIN)/python -m cutcover.workbook.publish

headlines: .venv/installed
	$(BIN)/python tests/refresh_headlines.py

.venv/installed: requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@
