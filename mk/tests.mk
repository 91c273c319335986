# The host tests. TESTS is a pattern that picks lines of tests/suite.

.PHONY: test test-programs cuda-test-programs

TEST_SUPPORT  := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/support*.c))
TEST_PROGRAMS := $(patsubst tests/%.c,$(BUILD)/tests/%,$(filter-out tests/support%,$(wildcard tests/*.c)))

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(TEST_SUPPORT) $(LINKED)
	@mkdir -p $(@D)
	$(call quiet,LD) $(LINK) $(filter %.o,$^) $(USE_LIBRARY) -o $@

test-programs: $(TEST_PROGRAMS) $(TUTORIALS)

# Debian's petsc4py fits Debian's PETSc only, and neither it nor an outside program can load a sanitised library
test: test-programs
	@scripts/install-packages python || true
	@BUILD=$(BUILD) STOCK_PETSC=$(if $(PETSC_ROOT),,1) SANITIZE=$(SANITIZE) TEST_OPTIONS='$(OPTIONS)' tests/run tests/suite '$(TESTS)'

cuda-test-programs: $(patsubst %.c,$(BUILD)/%,$(wildcard tests/cuda/*.c)) $(BUILD)/bin/gpu1 \
  $(addprefix $(BUILD)/tests/,$(shell sed -n 's/^[0-9]* \([a-z_]*\)\( .*\)*$$/\1/p' tests/cuda/suite))
