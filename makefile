# Targets: all (the default), demo, test, test-cuda, gpu-report, lint, format, bench, install, dist, clean.
# mk/config.mk lists the settings.

.PHONY: all dist clean
.DELETE_ON_ERROR:
.SECONDARY:
.SUFFIXES:

VERSION := $(shell sed -n 's/^.define DGSHADOW_VERSION "\(.*\)"/\1/p' include/dgshadow.h)

all:

ifneq ($(filter-out clean dist,$(or $(MAKECMDGOALS),all)),)
include mk/config.mk mk/library.mk mk/cuda.mk mk/fortran.mk mk/install.mk mk/demo.mk mk/tests.mk mk/bench.mk mk/lint.mk
endif

all: $(LIBRARY) $(TUTORIALS)

dist:
	mkdir -p build
	tar -czf build/dgshadow-$(VERSION).tar.gz --transform 's,^,dgshadow-$(VERSION)/,' --owner=0 --group=0 --exclude=__pycache__ --exclude=*.egg-info \
	    .ci .clang-format .clang-tidy CITATION.cff LICENSE MANIFEST.in README.md benchmarks docs examples include makefile mk \
	    pyproject.toml python ruff.toml scripts setup.py share src tests

clean:
	rm -rf build
