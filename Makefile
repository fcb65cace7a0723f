# `make run` and `make test` first install whatever they need into .venv.

PYTHON ?= python3
BIN := .venv/bin
# Python compiles a module to bytecode when it is first imported. Doing so for all of them during
# the installation would double its time.
unexport PYTHONDONTWRITEBYTECODE
# A pip that is already there saves the seconds that a new environment's own takes to set up.
HAS_PIP := $(shell $(PYTHON) -m pip --help 2>/dev/null | grep -e '--python <')
PIP := $(if $(HAS_PIP),$(PYTHON) -m pip --python $(BIN)/python,$(BIN)/python -m pip)
INSTALL := $(PIP) --disable-pip-version-check install --quiet --no-compile -c requirements.lock
NEEDED := $(BIN)/python .ci/needed.py
LOWEST := .venv/lowest/bin/python -m
LOWEST_TOOLS := Cython hypothesis openpyxl pytest pytest-django 'setuptools>=77'
LOWEST_TESTS := $(patsubst %,tests/dss/test_%.py,api clients locks reports settings) \
  tests/solver/test_integer.py tests/solver/formats/test_npz.py
CYTHON_SOURCES := $(shell find solver -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')

.PHONY: install run test test-lowest lint
.DELETE_ON_ERROR:
# The solver is compiled while the libraries are being installed.
MAKEFLAGS += --jobs=2

install: .venv/compiled .venv/development

run: .venv/compiled .venv/libraries
	$(BIN)/pivotlab serve $(ARGS)

test: install
	$(BIN)/python -m pytest --numprocesses=logical $(ARGS)

# A second environment has each library at the lowest version that pyproject.toml allows.
test-lowest: install
	$(PYTHON) -m venv --clear .venv/lowest
	$(NEEDED) run postgres | sed 's/>=/==/' >.venv/lowest.txt
	$(LOWEST) pip install --quiet --no-compile -r .venv/lowest.txt $(LOWEST_TOOLS)
	PIVOTLAB_COMPILED_APART=1 $(LOWEST) pip install --quiet --no-build-isolation --no-deps -e .
	$(LOWEST) pytest -m 'not postgres' $(or $(ARGS),$(LOWEST_TESTS))

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(CYTHON_SOURCES)
	$(BIN)/python .ci/layers.py
	$(BIN)/mypy

.venv/build-tools: requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	  echo "PivotLab needs Python 3.11 or later, which '$(PYTHON)' is not."; \
	  echo "Name another, as in: make run PYTHON=python3.12"; exit 1; }
	@$(PYTHON) -c 'import os, sys, sysconfig; \
	  sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' || { \
	  echo "Python's C headers are missing. On Debian and Ubuntu they are in python3-dev."; exit 1; }
	@echo "Installing PivotLab and compiling its solver, which takes about a minute."
	@$(PYTHON) -m venv --clear $(if $(HAS_PIP),--without-pip) .venv
	@$(NEEDED) build >$@.txt && $(INSTALL) -r $@.txt
	@touch $@

.venv/compiled: .venv/build-tools setup.py $(CYTHON_SOURCES)
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

# The last command makes the bytecode of what a start imports, while the compiler is still busy.
.venv/libraries: .venv/build-tools pyproject.toml
	@$(NEEDED) run postgres >$@.txt && $(INSTALL) -r $@.txt pip
	@PIVOTLAB_COMPILED_APART=1 $(INSTALL) --no-build-isolation --no-deps --editable .
	@$(BIN)/python -c 'import django.contrib.admin, scipy.optimize'
	@touch $@

.venv/development: .venv/libraries
	@$(NEEDED) dev >$@.txt && $(INSTALL) -r $@.txt
	@touch $@
