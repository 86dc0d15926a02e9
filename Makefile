# Each target installs what it needs into .venv.
RECENT := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c '$(RECENT)' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
PYTEST := -m pytest --numprocesses 2 --dist worksteal

.PHONY: run test test-slow test-lowest lint docs benchmarks

run: .venv/with-pbap
	$(BIN)/pbap run quickstart

test: .venv/with-test
	tests/offline $(BIN)/python $(PYTEST) -m "not slow"

# Kills, clusters and installs. They need the cores to themselves, and the installs a network.
test-slow: .venv/with-test
	tests/offline $(BIN)/python -m pytest -m slow --ignore tests/test_install.py
	$(BIN)/python -m pytest tests/test_install.py

# The tests again, on the oldest versions that pyproject.toml allows.
test-lowest: .venv/with-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv-lowest \
		--resolution lowest-direct --editable ".[test,postgres]"
	tests/offline .venv-lowest/bin/python $(PYTEST) -m "not slow"

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/with-docs
	tests/offline $(BIN)/mkdocs build

benchmarks: .venv/with-benchmarks
	$(BIN)/python -m benchmarks.kernel
	$(BIN)/python -m benchmarks.extensions
	$(BIN)/python -m benchmarks.studies

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "pbap needs Python 3.11 or later: make PYTHON=/path/to/it"; exit 2; }
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 2; }

.venv/with-pbap: pyproject.toml | $(BIN)/python
	@echo "Installing pbap and its libraries. This takes a few minutes, once."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*,postgres]"
	touch $@
