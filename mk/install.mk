# make install: the library, its header and Fortran module, and the descriptions that pkg-config and CMake read

.PHONY: install

PREFIX ?= /usr/local
ROOT   := $(DESTDIR)$(PREFIX)

fill = sed -e 's|@PREFIX@|$(if $(filter /%,$(firstword $(PREFIX))),,$(CURDIR)/)$(PREFIX)|' -e 's|@VERSION@|$(VERSION)|' -e 's|@CC@|$(CC)|' \
  -e 's|@FC@|$(FC)|' -e 's|@CFLAGS@|$(PETSC_CFLAGS) $(MPI_CFLAGS)|' -e 's|@LIBS@|$(PETSC_LIBS) $(MPI_LIBS)|' \
  -e 's|@FORTRAN@|$(if $(FORTRAN_LIBRARY),-ldgshadow_fortran)|' -e 's|@FORTRAN_MPI@|$(filter -I% -L% -l%,$(if $(FORTRAN_LIBRARY),$(shell $(FC) -show 2>/dev/null)))|' \
  share/$(1).in >"$(ROOT)/$(2)/$(1)"

install: $(LIBRARY) $(FORTRAN_LIBRARY)
	install -d "$(ROOT)/lib/pkgconfig" "$(ROOT)/lib/cmake/dgshadow" "$(ROOT)/include" "$(ROOT)/share/dgshadow"
	install -m 755 $(LIBRARY).$(VERSION) "$(ROOT)/lib"
	cp -Pf $(LIBRARY) $(BUILD)/lib/$(SONAME) $(FORTRAN_LIBRARY) "$(ROOT)/lib"
	install -m 644 include/dgshadow.h $(if $(FORTRAN_LIBRARY),$(BUILD)/fortran/dgshadow.mod) "$(ROOT)/include"
	install -m 644 share/*.opts LICENSE "$(ROOT)/share/dgshadow"
	@$(call fill,dgshadow.pc,lib/pkgconfig)
	@$(call fill,dgshadowConfig.cmake,lib/cmake/dgshadow)
	@$(call fill,dgshadowConfigVersion.cmake,lib/cmake/dgshadow)
