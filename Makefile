PYTHON ?= python3
# Two environments, so that the demo proves that the device needs nothing from the desktop.
DEVICE := .venv-device
FULL := .venv

# On a Pi or Jetson the converters have no wheels, and BrainFlow's and pylsl's hold no library.
ifeq ($(shell uname -sm),Linux aarch64)
EXTRA := test-device
TESTS := tests/device tests/firmware_py
LIBRARIES := scripts/install-arm-libraries $(FULL)
else
EXTRA := dev
endif

.PHONY: demo test lint test-arm soak pin

demo: $(DEVICE)/.installed
	$(DEVICE)/bin/szscreen demo

test: $(FULL)/.installed
	scripts/install-system-packages
	$(LIBRARIES)
	$(FULL)/bin/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(TESTS)

lint: $(FULL)/.installed
	$(FULL)/bin/ruff check
	$(FULL)/bin/ruff format --check
	$(FULL)/bin/mypy
	$(FULL)/bin/lint-imports

test-arm: $(FULL)/.installed
	scripts/test-arm

# Kill the appliance 300 times, and check that nothing is lost.
soak: $(FULL)/.installed
	$(FULL)/bin/python scripts/soak

# Record the versions in the full environment as the ones to test with.
pin:
	$(FULL)/bin/pip freeze --all --exclude-editable --exclude pip > constraints.txt

$(DEVICE)/.installed: pyproject.toml
	$(PYTHON) -m venv $(DEVICE)
	$(DEVICE)/bin/pip install --quiet --editable ".[board]"
	touch $@

$(FULL)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(FULL)
	$(FULL)/bin/pip install --quiet --constraint constraints.txt --editable ".[$(EXTRA)]"
	touch $@
