PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The tests run in parallel, so each keeps to one thread.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-slow test-oldest lint docs check-install benchmark benchmark-quick clean

demo: $(VENV)/.base
	$(BIN)/sysid arma datasets/sunspots.csv --order 3,2 --criterion ml --prove --plots out/

test: $(VENV)/.test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.test
	$(PYTEST) -m slow

# The same tests, with every dependency at its lower bound.
test-oldest: $(VENV)/.base
	$(PYTHON) -m venv $(VENV)/oldest
	$(BIN)/python .ci/oldest.py > $(VENV)/oldest/constraints.txt
	$(VENV)/oldest/bin/pip install --quiet -c $(VENV)/oldest/constraints.txt -e ".[test]"
	NUMBA_CACHE_DIR=$(abspath $(VENV))/oldest/cache $(subst $(BIN),$(VENV)/oldest/bin,$(PYTEST)) -m "not slow"

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

check-install:
	PYTHON=$(PYTHON) bash .ci/check-install

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks

benchmark-quick: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks --quick

clean:
	rm -rf $(VENV) build dist out *.egg-info

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -e .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.benchmark: $(VENV)/.%: $(VENV)/.base
	$(BIN)/pip install --quiet -e ".[$*]"
	touch $@
