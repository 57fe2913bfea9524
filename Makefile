PYTHON ?= python3
DEMO ?= demo-study
BIN := .venv/bin
LOCAL_UV := .tools/bin/uv
UV := $(or $(shell command -v uv 2>/dev/null),$(LOCAL_UV))

.PHONY: demo test lint setup docs benchmark constraints

demo: setup
	$(BIN)/pvassay demo $(DEMO)

test: lint
	$(BIN)/pytest -n 2 --dist worksteal

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: setup
	$(BIN)/python docs/generate.py

benchmark: setup
	for name in iv reading run panel cells fusion; do $(BIN)/python benchmarks/$$name.py || exit 1; done

# Also run this after adding or removing a source file: the install is a tree of links.
setup: $(BIN)/python
	$(UV) pip install --quiet --python $(BIN)/python --constraints deploy/constraints.txt --editable ".[dask,dev]"
	$(BIN)/python -m compileall -q build

constraints: $(BIN)/python
	$(UV) pip compile --quiet --python $(BIN)/python --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file deploy/constraints.txt pyproject.toml

$(BIN)/python: | $(UV)
	$(UV) venv --quiet --python $(PYTHON) .venv

# Debian's bare Python has no ensurepip, and some others no pip: either one will do.
$(LOCAL_UV):
	$(PYTHON) -m pip install --quiet --target .tools uv || \
		{ $(PYTHON) -m venv .tools && .tools/bin/pip install --quiet uv; }
