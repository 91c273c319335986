# The benchmarks. SIZE is quick or full; PEERS=1 adds deal.II and hypre; ONLY picks experiments; OPTIONS reach the solver.

.PHONY: bench

SIZE ?= quick

$(BUILD)/obj/benchmarks/machine.o: CFLAGS += -O3 -march=native -ffp-contract=fast

# It times single kernels, so it links the objects and not the library, which hides them
$(BUILD)/bin/bench: $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard benchmarks/*.c)) $(KERNELS) $(OBJECTS)
	@mkdir -p $(@D)
	$(call quiet,LD) $(LINK) $^ $(LIBS) $(BLAS_LIBS) $(CUDA_LIBS) $(PROGRAM_LIBS) -o $@

bench: $(BUILD)/bin/bench
	@scripts/install-packages plots $(if $(PEERS),peers)
	+python3 benchmarks/run.py --build $(BUILD) --size $(SIZE) $(if $(PEERS),--peers) --only '$(ONLY)' --options='$(OPTIONS)'
	$(firstword $(wildcard /usr/bin/python3) python3) share/plot.py $(BUILD)/bench
