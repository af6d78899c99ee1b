PYTHON ?= python3
BIN = .venv/bin
DEBIAN_PACKAGES = chromium g++ libns3-dev libgsl-dev nlohmann-json3-dev
AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo)

.PHONY: demo test lint slow integration bench docs gallery

demo: .venv/installed  ## Run a built-in scenario, and say where its figures are.
	$(BIN)/admitsim run paper-dynamic

test: .venv/extra-dev
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: .venv/extra-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

slow: .venv/extra-dev  ## Fresh installs, the guides' examples, and a million decisions.
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

integration: .venv/extra-dev .venv/extra-sumo  ## Real ns-3, SUMO and Chromium. Needs Debian.
	dpkg -s $(DEBIAN_PACKAGES) >/dev/null 2>&1 || { $(AS_ROOT) apt-get update -qq && \
		$(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $(DEBIAN_PACKAGES); }
	$(BIN)/pytest -q -m integration

bench: .venv/extra-dev .venv/extra-bench  ## ONLY="event steady" picks some.
	$(BIN)/python -m benchmarks $(ONLY)

docs: .venv/extra-docs  ## The manual as a site, in build/site. A warning is an error.
	$(BIN)/sphinx-build -q -E --fail-on-warning docs build/site
	@echo Open build/site/index.html

gallery: .venv/extra-dev  ## The figures in results/gallery, and the keys in docs/scenario.md.
	$(BIN)/python docs/gallery.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/extra-%: .venv/installed
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
