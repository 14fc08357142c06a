PYTHON ?= python3
BIN := .venv/bin
CPP_FILES = $(shell find cpp -name '*.cpp' -o -name '*.hpp')
BUILD_OPTIONS = -Ccmake.define.ITEMPRICING_WERROR=$(if $(WERROR),ON,OFF)
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Tools are installed without bytecode, so their first run must be free to write it.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test docs bench lint lint-python lint-cpp stubtest dist install

demo: install
	$(BIN)/itempricing recommend examples/tutorials/orders_export.csv --items examples/tutorials/products.csv

test: install .venv/has-test
	$(BIN)/pytest -q --numprocesses=auto --maxprocesses=4 --dist=worksteal -p no:benchmark \
	  $(if $(COVER),--cov=itempricing --cov-report=term-missing:skip-covered)

docs: install .venv/has-docs
	$(BIN)/zensical build --clean --strict

bench: install .venv/has-bench
	$(BIN)/pytest benchmarks --benchmark-columns=min,median --benchmark-sort=name

lint: lint-python lint-cpp

# mypy reads the types of the optional dependencies, which are in the test group.
lint-python: .venv/has-lint .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=src $(BIN)/lint-imports --no-cache

lint-cpp: .venv/has-lint
	@$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)

stubtest: install .venv/has-lint
	$(BIN)/stubtest itempricing._core.kernels itempricing._core.labels
	$(BIN)/python .ci/signatures.py

# The sdist, and the wheel built from it in an isolated environment.
dist: .venv/has-build
	rm -rf dist build/dist
	.ci/uv build -Cbuild-dir="$(CURDIR)/build/dist" $(BUILD_OPTIONS)
	@ls dist/*

ifdef WHEEL
# `make test WHEEL=dist/...whl` tests a built wheel in place of the checkout.
install: .venv/has-build
	.ci/uv pip install --reinstall-package itempricing $(WHEEL)
else
# The build folder is kept, so a second run compiles only what changed.
install: .venv/has-build
	$(BIN)/pip install --quiet --no-build-isolation --editable . -Cbuild-dir=build/dev $(BUILD_OPTIONS)
endif

# Installs the package's dependencies, and one of the dependency groups in pyproject.toml.
.venv/has-%: pyproject.toml | .venv/has-uv
	.ci/uv pip install --requirements pyproject.toml --group $*
	@touch $@

.venv/has-uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'pip>=25.1' 'uv>=0.13'
	$(BIN)/pip config list | sed -En "s/^(global|install)\.index-url='(.*)'/\2/p" | tail -1 >.venv/pip-index
	@touch $@

.NOTPARALLEL:
