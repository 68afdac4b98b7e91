# Each target sets up what it needs in $(VENV), from Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BENCHMARKS = paper_ships references false_proofs ground_truth harbour_proofs formulations large \
	ports resources routing speed baselines fronts practice regret release

# Nothing is byte-compiled on installation, so each module must be kept when it is first imported.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: replicate test lint benchmarks

# The command starts on one core, so the other byte-compiles the report's libraries meanwhile.
replicate: $(VENV)/.installed
	@$(VENV)/bin/python -c 'import pandas, scipy.stats, matplotlib.backends.backend_pdf, fontTools.subset' &
	$(VENV)/bin/tugbench replicate

test: $(VENV)/.installed-test
	$(VENV)/bin/python -m pytest -n 2 --dist loadgroup

lint: $(VENV)/.installed-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

benchmarks: $(VENV)/.installed-dev
	$(VENV)/bin/python -m pip install --quiet pymoo==0.6.2 pyvrp==0.14.1
	$(VENV)/bin/python -m pip install --quiet --no-deps mealpy==3.0.3
	for name in $(BENCHMARKS); do $(VENV)/bin/python -m benchmarks.$$name || exit 1; done

$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("tugbench needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/bin/pip
	$(VENV)/bin/python -m pip install --quiet --no-compile --editable .
	touch $@

$(VENV)/.installed-test: pyproject.toml | $(VENV)/bin/pip
	$(VENV)/bin/python -m pip install --quiet --no-compile --editable '.[test]'
	touch $@ $(VENV)/.installed

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/bin/pip
	$(VENV)/bin/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ $(VENV)/.installed-test $(VENV)/.installed
