# Formatting and static checks. Results are kept per file, so a second run checks only what changed.

.PHONY: lint format lint-tools

C_FILES      := $(shell find include src tests examples benchmarks -name '*.[ch]' -o -name '*.cu' -o -name '*.cuh')
PYTHON_FILES := $(shell find setup.py python tests examples benchmarks scripts share -name '*.py')
VENV         := build/venv
TIDIED       := $(patsubst %,$(BUILD)/tidy/%.ok,$(filter %.c %.cu,$(C_FILES)))
TIDY_SHAPE   := -DDGSH_TARGET=generic -DDGSH_DIM=3 -DDGSH_DEGREE=3 -DDGSH_SINGLE=0

lint-tools:
	@scripts/install-packages lint fftw
	@[ -x $(VENV)/bin/mypy ] || { python3 -m venv $(VENV) && $(VENV)/bin/pip install --quiet ruff==0.17.8 mypy==2.5.0 numpy; }

# clang-tidy reads the CUDA sources as C++, through the emulator's headers
$(BUILD)/tidy/%.ok: % .clang-tidy $(filter %.h %.cuh,$(C_FILES)) | lint-tools
	@mkdir -p $(@D)
	$(call quiet,TIDY) clang-tidy --quiet $< -- $(if $(filter %.cu,$<),-x c++ -std=c++17 -Itests/cuda/emulator,-std=c11 -D_DEFAULT_SOURCE -idirafter $(shell $(CC) -print-file-name=include)) \
	    -Wall -Wextra $(INCLUDES) $(SYSTEM) $(TIDY_SHAPE) >$@.log 2>&1 || { cat $@.log; false; }
	@touch $@

lint: $(TIDIED) $(SOURCES:%.c=$(BUILD)/obj/%.o) | lint-tools
	python3 scripts/layers.py $(BUILD)/obj
	clang-format --dry-run --Werror $(C_FILES)
	$(VENV)/bin/ruff check $(PYTHON_FILES)
	$(VENV)/bin/ruff format --check $(PYTHON_FILES)
	$(VENV)/bin/mypy --strict --ignore-missing-imports $(filter-out tests/%,$(PYTHON_FILES))

format: lint-tools
	clang-format -i $(C_FILES)
	$(VENV)/bin/ruff format $(PYTHON_FILES)
