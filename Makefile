PYTHON ?= python3
RUN := .venv/bin/python -m
READY := .venv/ready
# Options for Snakemake, such as: make OPTIONS='--cores 2'
OPTIONS ?=
# Every job takes one core, so Snakemake need not solve an integer program to choose the next.
# It also wakes once in each timespan for every job that has ended, so the span is longer than 1s.
WORKFLOW := $(RUN) xvasens reproduce --brief --scheduler greedy --max-jobs-per-timespan 300/3s

# Without bytecode, each job would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: all paper test test-lowest lint drift benchmark lock

# Regenerate every result, figure and table, the report and the article.
all: $(READY)
	@$(WORKFLOW) --out . $(OPTIONS)

# Only the figures and tables that the paper itself shows, in paper_figures/.
paper: $(READY)
	@$(WORKFLOW) --out . paper $(OPTIONS)

test: $(READY)
	$(RUN) pytest -n auto

# The tests on the lowest versions that pyproject.toml allows. Use the oldest supported Python.
test-lowest:
	fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && $(PYTHON) -m venv "$$fresh" && \
	sed -n 's/^    "\(.*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > "$$fresh/lowest" && \
	"$$fresh/bin/python" -m pip install --quiet --constraint "$$fresh/lowest" --editable '.[test]' && \
	"$$fresh/bin/python" -m pytest -n auto

lint: $(READY)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	.venv/bin/lint-imports --no-cache --no-logo
	$(RUN) snakemake --lint

# Recompute everything in an empty folder, and compare the committed results with it.
drift: $(READY)
	fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && \
	$(WORKFLOW) --out "$$fresh" && \
	$(RUN) xvasens.reproduction.review.drift . "$$fresh"

# Measure, and rewrite the tables of docs/benchmarks.md. ONLY=desk runs one section.
benchmark: $(READY)
	$(RUN) pip install --quiet --constraint requirements.lock --editable '.[benchmark]'
	.venv/bin/python benchmarks/run.py $(ONLY)

# Pin the newest versions that pyproject.toml allows. Use the oldest supported Python.
lock:
	fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && \
	$(PYTHON) -m venv "$$fresh" && "$$fresh/bin/python" -m pip install --quiet '.[test]' && \
	echo '# Written by `make lock` from pyproject.toml, with the extra "test".' > "$$fresh/lock" && \
	"$$fresh/bin/python" -m pip freeze --exclude xvasens >> "$$fresh/lock" && \
	mv "$$fresh/lock" requirements.lock
	$(PYTHON) .ci/conda_environment.py > workflow/envs/xvasens.yaml

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(RUN) pip install --quiet --requirement requirements.lock
	$(RUN) pip install --quiet --no-deps --editable .
	touch $@
