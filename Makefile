# Each target installs what it needs into .venv.
NEWEST_PYTHON ?= 3.15
# Both ends of the allowed versions, and one that pbap starts without its patches for speed.
RAY_VERSIONS ?= 2.56.0 2.56.1 2.61.0

# A Python is usable if numba has a wheel for it, and it can make an environment. Ray has no wheel
# for 3.15, nor for a Python without the global lock, so such a one is the last choice.
define USABLE
import ensurepip, platform, sys, sysconfig; \
intel_mac = (sys.platform, platform.machine()) == ("darwin", "x86_64"); \
newest = (3, 13) if intel_mac else (3, $(1)); \
free_threaded = sysconfig.get_config_var("Py_GIL_DISABLED") and $(1) < 15; \
sys.exit(bool(free_threaded) or not (3, 11) <= sys.version_info[:2] <= newest)
endef
first_python = $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python3.15; do \
	$$python -c '$(USABLE)' 2>/dev/null && echo $$python && break; done)
PYTHON ?= $(or $(call first_python,14),$(call first_python,15))
BIN := .venv/bin
QUICK := -m pytest --numprocesses 2 --dist worksteal -m "not slow"
SLOW := tests/offline $(BIN)/python -m pytest -p no:cacheprovider -m slow

.PHONY: run test test-slow test-clusters test-faults test-install test-lowest test-newest \
	environments lint docs benchmarks

run: .venv/with-pbap
	$(BIN)/pbap run quickstart

test: .venv/with-test
	tests/offline $(BIN)/python $(QUICK)

test-slow: test-clusters test-faults test-install

test-clusters: .venv/with-test
	$(SLOW) tests/cluster

test-faults: .venv-rays/installed
	$(SLOW) --ignore tests/cluster --ignore tests/test_install.py

# These need a network.
test-install: .venv/with-test
	$(BIN)/python -m pytest -p no:cacheprovider tests/test_install.py

# The quick tests again, on the oldest versions that pyproject.toml allows.
test-lowest: .venv-lowest/installed
	tests/offline .venv-lowest/bin/python $(QUICK)

# And on the newest Python. uv downloads it if it is not on the PATH.
test-newest: .venv-newest/installed
	tests/offline .venv-newest/bin/python $(QUICK)

environments: .venv-lowest/installed .venv-newest/installed .venv-rays/installed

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
	@test -n "$(PYTHON)" || { echo "pbap needs Python 3.11 to 3.15 (3.13 on an Intel Mac) with venv: make PYTHON=/path/to/it"; exit 2; }
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 2; }

.venv/with-pbap: pyproject.toml | $(BIN)/python
	@echo "Installing pbap and its libraries. This takes a few minutes, once."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*,postgres]"
	touch $@

# One install in place of three.
.venv/with-all: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test,lint,docs,postgres]"
	touch $@ .venv/with-test .venv/with-lint .venv/with-docs

.venv-lowest/installed: .venv/with-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(@D)
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(@D) \
		--resolution lowest-direct --editable ".[test,postgres]"
	touch $@

.venv-newest/installed: .venv/with-test
	$(BIN)/uv venv --quiet --clear --python $(NEWEST_PYTHON) $(@D)
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(@D) --editable ".[test,postgres]"
	touch $@

.venv-rays/installed: .venv/with-test Makefile
	rm -rf $(@D)
	for version in $(RAY_VERSIONS); do \
		$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps \
			--target $(@D)/$$version ray==$$version || exit; \
	done
	touch $@
