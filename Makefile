PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export ALIGNER_DATA ?= sets
SETS ?= $(ALIGNER_DATA)/hansards-100k
# pip would compile the kernels again at every install, so `build` alone does that.
INSTALL_HERE := ALIGNER_KERNELS=none $(BIN)/python -m pip install --quiet --no-build-isolation --editable

.PHONY: build demo test lint sanitize bench experiments clean

$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'Cython>=3.1' 'setuptools>=77'
	$(INSTALL_HERE) .
	touch $@

$(VENV)/.dev: $(VENV)/.ready
	$(INSTALL_HERE) '.[all,dev]'
	touch $@

build: $(VENV)/.ready
	$(BIN)/python setup.py --quiet build_ext --inplace

demo: build
	$(BIN)/aligner align -s data/sample.en -t data/sample.es -o build/sample.links
	@head -n 3 data/sample.en data/sample.es build/sample.links
	$(BIN)/aligner eval-aer --gold data/sample.gold build/sample.links

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(wildcard csrc/*/*.p[xy]* aligner/kernels/*/*.pxd)
	$(BIN)/mypy

test: build lint
	$(BIN)/pytest -q -n auto

sanitize: $(VENV)/.dev
	$(BIN)/python scripts/sanitize.py

$(VENV)/.peers: $(VENV)/.ready
	$(BIN)/python -m pip install --quiet eflomal
	touch $@

bench: build $(VENV)/.peers
	$(BIN)/python -m scripts.bench.peers $(SETS)

experiments: build $(VENV)/.dev
	for paper in trees itg link_types rules; do $(BIN)/python -m scripts.experiments.$$paper || exit; done

clean:
	rm -rf build dist *.egg-info aligner/kernels/*.so aligner/kernels/*/*.so
