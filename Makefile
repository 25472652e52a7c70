PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)
# Packages are installed uncompiled, so without cached bytecode every command would start slowly.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install repro test test-all lint docs

install: .venv/compiled

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --no-compile --constraint constraints.txt --editable ".[dev]"
	touch $@

# For the tests. These wheels are for Python 3.12, but their programs run beside any.
.venv/routers: .venv/installed
	rm -rf $@
	.venv/bin/python -m pip install --quiet --no-compile --constraint constraints.txt --target $@ \
		--python-version 3.12 --only-binary :all: osrm-bindings pyvalhalla numpy filelock

.venv/compiled: .venv/installed
	.venv/bin/lensml compile
	touch $@

repro: install
	.venv/bin/dvc repro

test: install .venv/routers
	.venv/bin/pytest -q -n 2 -m "not slow"

test-all: install .venv/routers
	.venv/bin/pytest -q -n 2

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

docs: .venv/installed
	.venv/bin/mkdocs build --strict
