# Targets: all (the default), demo, test, test-cuda, lint, format, bench, install, dist, clean.
# mk/config.mk lists the settings.

.PHONY: all install dist clean
.DELETE_ON_ERROR:
.SECONDARY:
.SUFFIXES:

VERSION := $(shell sed -n 's/^.define DGSHADOW_VERSION "\(.*\)"/\1/p' include/dgshadow.h)
PREFIX  ?= /usr/local

all:

ifneq ($(filter-out clean dist,$(or $(MAKECMDGOALS),all)),)
include mk/config.mk mk/library.mk mk/cuda.mk mk/demo.mk mk/tests.mk mk/bench.mk mk/lint.mk
endif

all: $(LIBRARY) $(TUTORIALS)

install: $(LIBRARY)
	install -d "$(DESTDIR)$(PREFIX)/lib/pkgconfig" "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(PREFIX)/share/dgshadow"
	install -m 755 $(LIBRARY).$(VERSION) "$(DESTDIR)$(PREFIX)/lib"
	cp -Pf $(LIBRARY) $(BUILD)/lib/$(SONAME) "$(DESTDIR)$(PREFIX)/lib"
	install -m 644 include/dgshadow.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 share/*.opts "$(DESTDIR)$(PREFIX)/share/dgshadow"
	sed -e 's|@PREFIX@|$(if $(filter /%,$(firstword $(PREFIX))),,$(CURDIR)/)$(PREFIX)|' -e 's|@VERSION@|$(VERSION)|' -e 's|@CC@|$(CC)|' \
	    -e 's|@CFLAGS@|$(PETSC_CFLAGS) $(MPI_CFLAGS)|' -e 's|@LIBS@|$(PETSC_LIBS) $(MPI_LIBS)|' \
	    share/dgshadow.pc.in >"$(DESTDIR)$(PREFIX)/lib/pkgconfig/dgshadow.pc"

dist:
	mkdir -p build
	tar -czf build/dgshadow-$(VERSION).tar.gz --transform 's,^,dgshadow-$(VERSION)/,' --owner=0 --group=0 --exclude=__pycache__ \
	    .ci .clang-format .clang-tidy README.md benchmarks docs examples include makefile mk ruff.toml scripts share src tests

clean:
	rm -rf build
