# `make run` and `make test` first install whatever they need into .venv.

PYTHON ?= python3
BIN := .venv/bin
# Python compiles a module when it is first imported. Doing so for all of them would take longer
# than the rest of the installation.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip --disable-pip-version-check install --quiet --no-compile \
  --constraint requirements.lock
NEEDED := $(BIN)/python .ci/needed.py
CYTHON_SOURCES := $(shell find solver -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')

.PHONY: install run test lint
.DELETE_ON_ERROR:
# The solver is compiled while the libraries are being installed.
MAKEFLAGS += --jobs=2

install: .venv/installed .venv/development

run: .venv/installed
	$(BIN)/pivotlab serve $(ARGS)

test: install
	$(BIN)/python -m pytest --numprocesses=logical $(ARGS)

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
	@$(PYTHON) -m venv --clear .venv
	@$(NEEDED) build >.venv/build.txt && $(INSTALL) --upgrade --requirement .venv/build.txt
	@touch $@

.venv/libraries: .venv/build-tools pyproject.toml
	@$(NEEDED) run postgres >.venv/run.txt && $(INSTALL) --requirement .venv/run.txt
	@touch $@

.venv/compiled: .venv/build-tools setup.py $(CYTHON_SOURCES)
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

# One pip at a time: this one waits for the development tools if those are wanted too.
.venv/installed: .venv/libraries | .venv/compiled $(if $(filter run,$(MAKECMDGOALS)),,.venv/development)
	@$(INSTALL) --no-build-isolation --no-deps --editable .
	@touch $@

.venv/development: .venv/libraries
	@$(NEEDED) dev >.venv/dev.txt && $(INSTALL) --requirement .venv/dev.txt
	@touch $@
