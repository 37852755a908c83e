# Every target sets up what it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN    := .venv/bin

.PHONY: demo test thorough benchmark picture lint simulators

demo: .venv/installed
	$(BIN)/miscsim demo

# Without bytecode, each of the hundreds of processes that tests start would compile our sources.
unexport PYTHONDONTWRITEBYTECODE
# A worker keeps to neighbouring tests, which share fixtures and compiled designs.
PYTEST := $(BIN)/pytest -n auto --dist worksteal

# The Verilog is linted under pytest, once for each variant: see tests/hdl/test_sources.py.
test: lint simulators
	$(PYTEST)

thorough: .venv/installed-test simulators
	$(PYTEST) --thorough

benchmark: .venv/installed-test simulators
	$(BIN)/python -m compileall -qq -j0 .venv/lib sim || true  # a few packages ship broken files
	$(BIN)/python tests/benchmarks/speed.py
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/verilator.py
	$(BIN)/python tests/benchmarks/scale.py
	$(BIN)/python tests/benchmarks/startup.py
	$(BIN)/python tests/benchmarks/assembling.py
	$(BIN)/python tests/benchmarks/reporting.py
	$(BIN)/python tests/benchmarks/sensor.py
	$(BIN)/python tests/benchmarks/twin.py
	$(BIN)/python tests/benchmarks/debugger.py
	$(BIN)/python tests/benchmarks/models.py
	$(BIN)/python tests/benchmarks/tank.py
	$(BIN)/python tests/benchmarks/architecture.py
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/hardening.py

# The picture shows the folder's path, so that is a short one.
picture: .venv/installed-test simulators
	$(BIN)/miscsim demo --out /tmp/miscsim-demo --overwrite
	PYTHONPATH=tests $(BIN)/python scripts/picture.py /tmp/miscsim-demo/report.html docs/report.png

lint: .venv/installed-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

simulators:
	@sh scripts/install-simulators.sh

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

# Compiling all that is installed would take as long again, and the tests import little of it.
.venv/installed-test: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --disable-pip-version-check --editable '.[test]'
	@touch $@ .venv/installed

# Debian's Python can lack ensurepip; the system's pip then fills the environment.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
	    "miscsim needs Python 3.11 or later; name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv --without-pip .venv
	$(BIN)/python -m ensurepip --default-pip >/dev/null 2>&1 || \
	    $(PYTHON) -m pip --python $(BIN)/python install --quiet pip
