PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)
# Packages are installed uncompiled, so without cached bytecode every command would start slowly.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install repro test test-all lint

install: .venv/compiled

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --no-compile --constraint constraints.txt --editable ".[dev]"
	touch $@

.venv/compiled: .venv/installed
	.venv/bin/lensml compile
	touch $@

repro: install
	.venv/bin/dvc repro

test: install
	.venv/bin/pytest -q -n 2 -m "not slow"

test-all: install
	.venv/bin/pytest -q -n 2

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports
