PYTHON ?= python3
BIN := .venv/bin

AT_HAND := $(firstword $(wildcard ../shared/cvrplib .benchmark-files/cvrplib))
ifneq ($(AT_HAND),)
CVRP_DATA ?= $(abspath $(AT_HAND))
export CVRP_DATA
endif

.PHONY: book test lint audit update benchmark benchmark-files lab

book: .venv/installed
	$(BIN)/cvrp book

# Reordered, the files with a few slow tests would come last and leave a core idle.
test: .venv/installed
	$(BIN)/pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder --nbval --nbval-current-env tests book

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# One replay for each algorithm. The longest runs would take minutes each.
audit: .venv/installed
	$(BIN)/cvrp audit --replay 14 --max-seconds 30

update: .venv/installed
	$(BIN)/cvrp book --update

lab: .venv/lab
	$(BIN)/cvrp lab

benchmark: .venv/installed
	$(BIN)/python benchmarks/speed.py

# The instances come on first use anyway, but some tests also read solutions and files in other dialects.
benchmark-files:
	$(if $(CVRP_DATA),,.ci/fetch-benchmarks)

.venv/installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# With the outside solvers, `make test` no longer skips their tests.
.venv/peers: .venv/installed requirements-peers.txt
	$(BIN)/pip install --quiet --requirement requirements-peers.txt
	touch $@

# Likewise with JupyterLab.
.venv/lab: .venv/installed requirements-lab.txt
	$(BIN)/pip install --quiet --no-deps --requirement requirements-lab.txt
	touch $@
