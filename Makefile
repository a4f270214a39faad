PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export ALIGNER_DATA ?= sets
SETS ?= $(ALIGNER_DATA)/hansards-100k
# pip would compile the kernels again at every install, so `build` alone does that.
INSTALL_HERE := ALIGNER_KERNELS=none $(BIN)/python -m pip install --quiet --no-build-isolation --editable

LINTERS := lint-mypy lint-cython lint-ruff

.PHONY: build demo docs test lint $(LINTERS) sanitize test-oldest test-arm bench experiments clean

$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'Cython>=3.1' 'setuptools>=77.0.1'
	$(INSTALL_HERE) .
	touch $@

$(VENV)/.dev: $(VENV)/.ready
	$(INSTALL_HERE) '.[all,dev]'
	touch $@

build: $(VENV)/.ready
	$(BIN)/python setup.py --quiet build_ext --inplace

$(VENV)/.tokenize: $(VENV)/.ready
	$(INSTALL_HERE) '.[tokenize]'
	touch $@

demo: build $(VENV)/.tokenize
	@$(BIN)/python -m scripts.demo

docs: build $(VENV)/.dev
	$(BIN)/python -m scripts.reference
	$(BIN)/mkdocs build

lint: $(VENV)/.dev
	@$(MAKE) --no-print-directory --keep-going -j3 $(LINTERS)

lint-mypy: $(VENV)/.dev
	$(BIN)/mypy

lint-cython: $(VENV)/.dev
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(wildcard csrc/*/*.p[xy]* aligner/kernels/*/*.pxd)

lint-ruff: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The kernels compile while the tools are installed and run. Without bytecode, each command that a test starts
# would compile the package again.
test: $(VENV)/.ready
	@$(MAKE) --no-print-directory -j4 build $(LINTERS)
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --dist worksteal

test-oldest:
	.ci/oldest -n auto

test-arm: build
	PYTHON=$(BIN)/python .ci/arm

sanitize: $(VENV)/.dev
	$(BIN)/python -m scripts.sanitize

$(VENV)/.peers: $(VENV)/.ready
	$(BIN)/python -m pip install --quiet eflomal
	touch $@

bench: build $(VENV)/.peers
	$(BIN)/python -m scripts.bench.peers $(SETS)

experiments: build $(VENV)/.dev
	for paper in trees itg link_types rules; do $(BIN)/python -m scripts.experiments.$$paper || exit; done

clean:
	rm -rf build dist *.egg-info aligner/kernels/*.so aligner/kernels/*/*.so
