PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

# The tests start hundreds of processes, which should not each compile the source again.
# NumPy's idle threads would spin on the cores that the other tests need.
TESTING := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1
# The tests often wait for other processes, so three at a time suit even two cores.
PYTEST := $(TESTING) $(BIN)/pytest --numprocesses 3 --dist worksteal
# pyproject.toml says what each of these markers means.
SLOW := walk or twin or faults or processes or browser or sandbox or containers or pytorch

.PHONY: demo test test-slow test-all neural lint bench wheel-check lowest cgroups-v2

demo: .venv/.product
	@$(BIN)/szboard demo $(if $(PORT),--port $(PORT))

# Two folders are not even collected, since their files import Playwright and PyTorch.
test: .venv/.development
	$(PYTEST) -m "not ($(SLOW))" --ignore tests/browser --ignore tests/detectors/neural

# Every test that `make test` leaves out.
test-slow: .venv/.development
	$(PYTEST) -m "$(SLOW)"

test-all: .venv/.development
	$(PYTEST)

# mypy reads PyTorch's types.
lint: .venv/.neural
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# After this, the neural detectors' tests run too.
neural: .venv/.neural

bench: .venv/.neural
	$(BIN)/python -m benchmarks $(ONLY)

wheel-check: .venv/.development
	$(BIN)/python -m tests.support.check_wheel

# Limits and measurement on Debian 13, in a guest that is an ordinary process. It needs root. ONLY is for pytest.
cgroups-v2: .venv/.development
	$(BIN)/python -m tests.guest.boot $(ONLY)

# The tests again, with each dependency at the lowest version that pyproject.toml allows. ONLY names some.
# The extra `neural` is left out, so its tests skip.
lowest: LOW := .venv/lowest
lowest: UV = $(LOW)/bin/uv pip install --quiet --python $(LOW)
lowest: | $(BIN)/pip
	$(BIN)/python -m venv --clear $(LOW)
	$(LOW)/bin/pip install --quiet --disable-pip-version-check uv
	$(UV) --resolution lowest-direct --only-binary :all: --requirements pyproject.toml
	$(LOW)/bin/pip freeze > $(LOW)/versions.txt
	$(UV) --constraints $(LOW)/versions.txt --editable '.[dev]'
	$(TESTING) $(LOW)/bin/pytest --numprocesses $(or $(JOBS),3) --dist worksteal $(ONLY)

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

.venv/.neural: .venv/.development
	@echo "Installing PyTorch into .venv, once."
	@$(PIP) torch==2.13.0 --editable '.[neural]'
	@touch $@
