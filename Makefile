# Every NAME=value on the command line, but for PYTHON, QUICK and FRESH, goes to `dynadapt reproduce`, which checks it.
PYTHON ?= python3
BIN := .venv/bin
# The filter drops a stray copy such as `02_consistency copy.toml`, which make sees as two words.
NOTEBOOKS := $(sort $(basename $(notdir $(filter notebooks/%.toml,$(wildcard notebooks/parameters/[0-9]*.toml)))))
short = $(patsubst $(firstword $(subst _, ,$1))_%,%,$1)
SHORT_NAMES := $(foreach notebook,$(NOTEBOOKS),$(call short,$(notebook)))
GIVEN := $(foreach name,$(.VARIABLES),$(if $(findstring command line,$(origin $(name))),$(name)))
# A $ in what was typed is only a character, for make and for the shell.
$(foreach name,$(GIVEN),$(eval override export $(name) := $$(value $(name))))
quoted = '$(subst ','\'',$1)'
SETTINGS := $(foreach name,$(filter-out PYTHON QUICK FRESH,$(GIVEN)),$(call quoted,$(name)=$($(name))))
RESULTS = $(call quoted,$(or $(value OUT),$(value out),results))
# In a long path or one with a space, pip's scripts find Python through the shell, which would expand a $ there.
SCRIPTS := $(if $(findstring $$,$(CURDIR)),$(BIN)/python )$(BIN)
REPRODUCE := $(SCRIPTS)/dynadapt reproduce $(if $(filter-out 0,$(QUICK)),--quick) $(if $(filter-out 0,$(FRESH)),--fresh) $(SETTINGS)
TO_RUN := .venv/with-fleet $(if $(SCHEDULER)$(scheduler)$(DYNADAPT_SCHEDULER),.venv/with-cluster)
BENCHMARKS := genetic plain_genetic large_scale edge_assembly memory fleets inventory real_day suite finished_runs tours first_picture

.DEFAULT_GOAL := help
.NOTPARALLEL:
.PHONY: help paper study reproduce verify book quick parameters lab test test-fast test-browser test-book lint bench clean $(NOTEBOOKS) $(SHORT_NAMES)

help: ## show this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-13s %s\n", $$1, $$2}' Makefile
	@printf '\nOne notebook (add QUICK=1 for its tiny size):\n'
	@printf '  make %-13s or %s\n' $(foreach notebook,$(NOTEBOOKS),$(call short,$(notebook)) $(notebook))
	@printf '\nParameters, as in: make reproduce T=10 N=5 M=3 OUT=dir FRESH=1 SCHEDULER=address\n'

paper: $(TO_RUN) ## run the paper's own experiments, §7, into results/ (two minutes on two cores)
	@$(REPRODUCE) --only paper

study: $(TO_RUN) ## study any heuristic, as in: make study 'heuristic=aco:AntColony(ants=10)' instances=eil51,stops.csv
	@$(REPRODUCE) --only study

reproduce: $(TO_RUN) ## run every notebook at full size into results/ (about 20 minutes)
	@$(REPRODUCE)

verify: .venv/with-fleet ## compare results/, or OUT=dir, with the reference run
	@$(SCRIPTS)/dynadapt verify $(RESULTS)

book: .venv/with-book ## make a website of results/, or OUT=dir, in _book/
	@$(BIN)/python -m dynadapt.entry.book $(RESULTS)

quick: $(TO_RUN) ## run every notebook at a tiny size into my-results/quick/
	@$(REPRODUCE) --quick

$(NOTEBOOKS) $(SHORT_NAMES): $(TO_RUN)
	@$(REPRODUCE) --only $@

parameters: $(TO_RUN) ## list each notebook's parameters
	@$(REPRODUCE) --list

lab: $(TO_RUN) .venv/with-lab ## open the notebooks in JupyterLab
	@PATH="$$PWD/$(BIN):$$PATH" JUPYTER_PREFER_ENV_PATH=1 $(if $(filter-out 0,$(FRESH)),DYNADAPT_FRESH=1) \
		$(if $(SCHEDULER),DYNADAPT_SCHEDULER=$(call quoted,$(SCHEDULER))) \
		$(SCRIPTS)/jupyter-lab $(if $(filter 0,$(shell id -u)),--allow-root) --LabApp.default_url=/lab/tree/notebooks/00_start.ipynb

test: .venv/with-test ## run the tests (about ten minutes on two cores)
	@$(BIN)/python -m compileall -q lib # the tests start hundreds of processes, which may not be allowed to keep bytecode
	$(SCRIPTS)/pytest -n 2 --dist worksteal

test-fast: .venv/with-test ## run the tests of core/ and study/ that need no kernel or subprocess (under a minute)
	$(SCRIPTS)/pytest -n 2 --dist worksteal -m 'not browser and not slow' tests/core tests/study tests/formats tests/drawing

test-browser: .venv/with-browser ## drive the playground in JupyterLab with headless Chromium
	@command -v chromium >/dev/null || $(SCRIPTS)/playwright install chromium
	$(SCRIPTS)/pytest -m browser tests/toolkit/test_browser.py

test-book: .venv/with-book .venv/with-browser ## open the book in headless Chromium
	@command -v chromium >/dev/null || $(SCRIPTS)/playwright install chromium
	$(SCRIPTS)/pytest -m browser tests/entry/test_book.py

lint: .venv/with-test ## run ruff on all code, and mypy and import-linter on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(SCRIPTS)/mypy
	$(SCRIPTS)/lint-imports --no-cache

bench: $(BENCHMARKS:%=bench-%) ## run all benchmarks; one alone is bench-NAME, after its file in benchmarks/

bench-%: .venv/with-bench
	$(BIN)/python benchmarks/$*.py

clean: ## remove the environment, the book and all caches, but no results and no saved runs
	rm -rf .venv _book build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find benchmarks docs lib tests -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info < (3, 15) else \
		"dynadapt needs Python 3.11 to 3.14. Name one, as in: make PYTHON=python3.12 ...")'
	@$(PYTHON) -c 'import platform, sys; sys.exit(None if (sys.platform, platform.machine()) != ("darwin", "x86_64") or \
		sys.version_info < (3, 14) else "On an Intel Mac numba needs Python 3.11 to 3.13. Name one, as in: make PYTHON=python3.13 ...")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

# Each target installs only the extra that it needs, at the versions in the lock file.
# Most installed files are never imported, so Python compiles them on first use, unless it may not keep the result.
.PRECIOUS: .venv/with-%
.venv/with-%: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing dynadapt[$*] into .venv, which takes about a minute"
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check $(if $(PYTHONDONTWRITEBYTECODE),,--no-compile) \
		--constraint requirements.lock --editable '.[fleet,tsplib,$*]'
	@touch $@ .venv/with-fleet
