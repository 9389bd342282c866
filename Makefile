PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint gate baseline bench lowest

demo: .venv/has-base
	$(BIN)/pdbench run tvl1
	$(BIN)/pdbench plot tvl1

test: .venv/has-dev
	$(BIN)/pytest -n auto --dist loadgroup

# The tests, with each requirement at the lowest version that pyproject.toml allows.
lowest:
	PYTHON=$(PYTHON) bash .ci/lowest

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The default method on the quick league, against .ci/baseline.csv.
gate: .venv/has-base
	$(BIN)/pdbench rank default --only --results results/gate >/dev/null
	$(BIN)/pdbench compare .ci/baseline.csv rank --results results/gate $(COMPARE)

baseline:
	$(MAKE) gate COMPARE="--update --perturb 8"

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
