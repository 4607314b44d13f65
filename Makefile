PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
SOURCES := pyproject.toml CMakeLists.txt $(shell find src third_party -type f -not -name '*.pyc')

.PHONY: demo test lint bench accuracy docs clean

demo: $(VENV)/has-plot
	@echo "The input of this demo is SIMULATED: no real backscatter is shipped or downloaded."
	$(BIN)/pyascat simulate --wake -o demo
	$(BIN)/pyascat process demo/szf.nat --nwp demo/nwp.grib -o demo/winds.nc
	$(BIN)/pyascat plot demo/winds.nc -o demo/madeira.png --region -20,-14.6,30.6,33.6 \
		--title "Madeira's wake at 5.6 km, from simulated backscatter"
	@echo "Made demo/winds.nc and demo/madeira.png."

test: $(VENV)/has-test
	PATH="$(BIN):$$PATH" $(BIN)/pytest --numprocesses auto --dist loadfile $(PYTEST_OPTIONS)

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	git ls-files '*.cpp' '*.hpp' '*.c' '*.h' | xargs $(BIN)/clang-format --dry-run --Werror
	$(BIN)/mypy
	PYTHONPATH=src $(BIN)/lint-imports --no-cache
	$(BIN)/python .ci/includes.py

# BASELINE=COMMIT installs that commit beside the working tree, and times the two in turn.
BASELINE_FOLDER := bench/results/baseline-$(if $(BASELINE),$(shell git rev-parse --short $(BASELINE)))

bench: $(VENV)/has-test $(if $(BASELINE),$(BASELINE_FOLDER)/installed)
	mkdir -p bench/results
	$(if $(BASELINE),PYASCAT_BASELINE_PYTHON=$(abspath $(BASELINE_FOLDER))/venv/bin/python) \
		$(BIN)/pytest bench/test_*.py --benchmark-json bench/results/benchmarks.json $(PYTEST_OPTIONS)

$(BASELINE_FOLDER)/installed:
	mkdir -p $(@D)/source
	git archive $(BASELINE) | tar -x -C $(@D)/source
	$(PYTHON) -m venv $(@D)/venv
	$(@D)/venv/bin/pip install --quiet "$(@D)/source[all]"
	touch $@

accuracy: $(VENV)/has-test
	PYTHONPATH=tests $(BIN)/python bench/accuracy/page.py $(if $(WRITE),--write)

docs: $(VENV)/has-docs
	$(BIN)/mkdocs build --strict

clean:
	rm -rf $(VENV) build demo site bench/results

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# One wheel serves every extra, so the kernels are compiled once.
$(VENV)/has-pyascat: $(SOURCES) | $(BIN)/pip
	rm -rf $(VENV)/wheel
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir $(VENV)/wheel .
	$(BIN)/pip install --quiet --no-deps --force-reinstall $(VENV)/wheel/*.whl
	touch $@

$(VENV)/has-%: $(VENV)/has-pyascat
	$(BIN)/pip install --quiet "$$(echo $(VENV)/wheel/*.whl)[$*]"
	touch $@
