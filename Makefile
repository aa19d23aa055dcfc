# Each target makes .venv and installs what it needs. Pass options as ARGS:
#     make run ARGS="cournot --set demand=1200"
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
PYTEST = pytest --numprocesses=auto --maxprocesses=8 --dist=loadgroup $(ARGS)

# The tests start hundreds of processes, which without bytecode each compile the package.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run serve verify test lowest lint docs bench
.NOTPARALLEL:

run: .venv/installed
	@$(BIN)/wattbid run $(ARGS)

serve: .venv/installed
	@$(BIN)/wattbid serve $(ARGS)

verify: .venv/installed
	@$(BIN)/wattbid verify $(ARGS)

test: .venv/installed-test
	$(BIN)/$(PYTEST)

# The tests, with every direct dependency at its lower bound. Those have wheels for Python 3.11.
lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check uv
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest --resolution lowest-direct \
		--editable '.[test,cluster]'
	.venv-lowest/bin/$(PYTEST)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/lint-imports

docs: .venv/installed-test
	$(BIN)/python docs/write_api.py

bench: .venv/installed-test
	@status=0; for script in benchmarks/[!_]*.py; do $(BIN)/python $$script || status=1; done; exit $$status

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("wattbid needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	@$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing wattbid into .venv ..." >&2
	@$(INSTALL) .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	@echo "Installing wattbid and its $* tools into .venv ..." >&2
	@$(INSTALL) '.[$*]'
	@touch .venv/installed $@
