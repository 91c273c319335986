# The Fortran module and its tutorial, built whenever PETSc has Fortran and its compiler is there.
#   FORTRAN=0  leaves them out

ifeq ($(origin FC),default)
FC := $(call petsc,--variable=fcompiler)
endif
PETSC_MODULE := $(wildcard $(patsubst -I%,%/petscksp.mod,$(filter -I%,$(PETSC_CFLAGS))))

ifneq ($(and $(filter-out 0,$(or $(FORTRAN),1)),$(FC),$(PETSC_MODULE),$(if $(SANITIZE)$(EMULATE),,1),$(shell $(FC) --version 2>/dev/null && command -v python3)),)
FORTRAN_LIBRARY := $(BUILD)/lib/libdgshadow_fortran.a
GNU_FORTRAN     := $(findstring GNU,$(shell $(FC) --version))
FORTRAN_FLAGS   := -O2 -fPIC $(filter -I%,$(PETSC_CFLAGS)) \
  $(if $(GNU_FORTRAN),-ffree-line-length-none $(WARNINGS) -Wno-c-binding-type -Wno-unused-dummy-argument)
TUTORIALS       += $(BUILD)/bin/ex11f

# Compilers write a module into the folder that they run in
$(FORTRAN_LIBRARY): include/dgshadow.h share/dgshadow.F90.in scripts/fortran.py $(CONFIGURATION)
	@mkdir -p $(@D) $(BUILD)/fortran
	@python3 scripts/fortran.py include/dgshadow.h share/dgshadow.F90.in >$(BUILD)/fortran/dgshadow.F90
	$(call quiet,FC) cd $(BUILD)/fortran && $(FC) $(FORTRAN_FLAGS) -c dgshadow.F90
	@rm -f $@ && $(AR) rcs $@ $(BUILD)/fortran/dgshadow.o

$(BUILD)/bin/ex11f: examples/tutorials/ex11f.F90 $(FORTRAN_LIBRARY) $(LIBRARY)
	@mkdir -p $(@D)
	$(call quiet,FC) cd $(BUILD)/fortran && $(FC) $(FORTRAN_FLAGS) -I. -c $(abspath $<)
	@$(FC) $(LDFLAGS) $(BUILD)/fortran/ex11f.o $(FORTRAN_LIBRARY) $(USE_LIBRARY) -o $@
endif
