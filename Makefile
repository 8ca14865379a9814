PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint studies reference

demo: $(VENV)/.demo
	$(BIN)/selmaint plan selmaint/examples/two-stage/problem.toml --out build/demo
	$(BIN)/selmaint validate selmaint/examples/two-stage/problem.toml

test: $(VENV)/.test
	$(BIN)/python -m pytest -n 2

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

studies: $(VENV)/.test
	$(BIN)/python -m studies

reference: $(VENV)/.test
	$(BIN)/python -m tools.reference

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
