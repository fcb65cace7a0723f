# `make run` and `make test` first install whatever is missing into .venv.

PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check
CYTHON_SOURCES := $(shell find solver -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')

.PHONY: install run test lint
.DELETE_ON_ERROR:

install: .venv/compiled

run: install
	$(BIN)/pivotlab serve $(ARGS)

test: install
	$(BIN)/python -m pytest $(ARGS)

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(CYTHON_SOURCES)
	$(BIN)/python .ci/layers.py
	$(BIN)/mypy

.venv/locked: requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	  echo "PivotLab needs Python 3.11 or later, which '$(PYTHON)' is not."; \
	  echo "Name another, as in: make run PYTHON=python3.12"; exit 1; }
	@$(PYTHON) -c 'import os, sys, sysconfig; \
	  sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' || { \
	  echo "Python's C headers are missing. On Debian and Ubuntu they are in python3-dev."; exit 1; }
	$(PYTHON) -m venv --clear .venv
	$(PIP) install --requirement requirements.lock
	@touch $@

.venv/compiled: .venv/locked pyproject.toml setup.py $(CYTHON_SOURCES)
	@echo "Compiling the solver, which takes a minute or two."
	$(PIP) install --quiet --no-build-isolation --constraint requirements.lock \
	  --editable '.[dev,postgres]'
	@touch $@
