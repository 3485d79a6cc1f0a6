PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint bench wheel-check

demo: .venv/.product
	@$(BIN)/szboard demo $(if $(PORT),--port $(PORT))

# The tests mostly wait for other processes, so three at a time suit even two cores.
test: .venv/.development
	$(BIN)/pytest --numprocesses 3 --dist worksteal

lint: .venv/.development
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.development
	$(BIN)/python -m benchmarks $(ONLY)

wheel-check: .venv/.development
	$(BIN)/python -m tests.support.check_wheel

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("szboard needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing szboard into .venv; this takes a minute, once."
	@$(PIP) --editable .
	@touch $@

.venv/.development: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing szboard and its test tools into .venv; this takes a minute or two, once."
	@$(PIP) --editable '.[dev]'
	@touch $@ .venv/.product
