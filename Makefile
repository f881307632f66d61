PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: help run test lint docs reference try-install constraints kernels

help:
	@sed -n 's/^\([a-z-]*\):.*## /make \1\t/p' Makefile | expand -t 20

run: $(VENV)/has-lotcore kernels  ## Install, start the web app and its workers, and solve an example
	@exec $(BIN)/python examples/serve_and_solve.py --port $(PORT) --data-dir "$${LOTCORE_DATA_DIR:-.lotcore}"

test: $(VENV)/has-test kernels  ## Run the tests; TESTS="tests/cli -k stop" chooses some
	$(BIN)/python -m pytest -n 2 -rfEs $(TESTS)

lint: $(VENV)/has-lint  ## Check style, types and the direction of imports
	$(BIN)/ruff check . .ci
	$(BIN)/ruff format --check . .ci
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/has-docs  ## Build the manual as a site, into site/
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build --strict

reference: $(VENV)/has-lotcore  ## Rewrite the parts of the manual that come from the code
	$(BIN)/python -m tools.reference

try-install: $(VENV)/has-lint  ## Install the wheel, and the last commit, outside the checkout and use them
	$(BIN)/python .ci/try_install.py

constraints: $(BIN)/python  ## Pin the newest versions of all dependencies
	$(BIN)/python .ci/pin.py

# The bytecode too: where Python is told not to write it, each of a pool's processes would make its own.
kernels: $(VENV)/has-lotcore
	@$(BIN)/python -m compileall -q lotcore web worker
	@$(BIN)/python -c 'from lotcore._cli.local import compile_everything; compile_everything()'

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lotcore needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -f $(BIN)/python; exit 1; }

$(VENV)/has-lotcore: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing lotcore and its dependencies into $(VENV)."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/has-test $(VENV)/has-lint $(VENV)/has-docs: $(VENV)/has-%: $(VENV)/has-lotcore
	$(INSTALL) --editable '.[$*]'
	@touch $@
