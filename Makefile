PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: paper floor near-ml test lint docs bench

paper: $(VENV)/installed
	$(BIN)/nbldpc paper

floor: $(VENV)/installed
	$(BIN)/python examples/floor.py

near-ml: $(VENV)/installed
	$(BIN)/python examples/near_ml.py

test: $(VENV)/installed-test
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build

bench: $(VENV)/installed-bench
	$(BIN)/python benchmarks/speed.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q --no-compile -e .
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/pip install -q --no-compile -e ".[$*]"
	touch $@
