# Each target sets up .venv first. The README has the same steps as plain commands, for Windows.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PY := $(BIN)/python
FUZZ_SECONDS ?= 300
BENCHMARKS := footprint instructions cycles link_speed host_speed startup read_speed campaign_speed \
              report_speed algorithms rival typetest shapes locator triage security closed_loop

.PHONY: demo test lint budgets bench vectors mutate soak fuzz renode clean

demo: .venv/demo.installed
	$(BIN)/shiftrelay demo

test: .venv/test.installed
	$(PY) -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

budgets: .venv/test.installed
	$(PY) -m benchmarks.footprint

bench: .venv/test.installed
	@failed=; for name in $(BENCHMARKS:%=benchmarks.%) verification.mega; do echo; echo "== $$name"; \
	    $(PY) -m $$name || failed="$$failed $$name"; done; \
	test -z "$$failed" || { echo "Failed:$$failed"; exit 1; }

vectors: .venv/test.installed
	$(PY) -m verification.make_vectors

mutate: .venv/test.installed
	$(PY) -m verification.mutate

soak: .venv/test.installed
	$(PY) -m verification.soak

fuzz: .venv/fuzz.installed
	for name in firmware comtrade_reader csv_reader netlist_reader rio_reader; do \
	    $(PY) -m verification.fuzz.$$name $(FUZZ_SECONDS) || exit 1; done
	for name in pl4 pl4_text capture octave cev pscad lvm xlsx mat npz packed; do \
	    $(PY) -m verification.fuzz.other_readers $$name $(FUZZ_SECONDS) || exit 1; done

renode: .venv/test.installed .venv/renode/bin/renode
	$(PY) -m verification.standalone.nucleo micromamba run --prefix $(abspath .venv/renode) renode

.venv/renode/bin/renode: | .venv/pyvenv.cfg
	micromamba create --yes --quiet --prefix $(abspath .venv/renode) --channel conda-forge renode-cli=1.16.1

clean:
	rm -rf .venv build dist

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

EXTRAS_demo := hil
EXTRAS_test := hil,cluster,dev
EXTRAS_fuzz := hil,dev,fuzz

.PRECIOUS: .venv/%.installed
.venv/%.installed: pyproject.toml | .venv/pyvenv.cfg
	$(PY) -m pip install --quiet --disable-pip-version-check --editable ".[$(EXTRAS_$*)]"
	@touch $@
