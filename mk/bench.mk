# The benchmarks. SIZE is quick or full; PEERS=1 adds deal.II and hypre; ONLY picks experiments; DATA is a folder of media; OPTIONS reach the solver.

.PHONY: bench

SIZE ?= quick

# Debian's own Python sees Debian's NumPy and Matplotlib
PYTHON := $(firstword $(wildcard /usr/bin/python3) python3)

$(BUILD)/obj/benchmarks/machine.o: CFLAGS += -O3 -march=native -ffp-contract=fast

# It times single kernels, so it links the objects and not the library, which hides them
$(BUILD)/bin/bench: $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard benchmarks/*.c)) $(KERNELS) $(OBJECTS)
	@mkdir -p $(@D)
	$(call quiet,LD) $(LINK) $^ $(LIBS) $(BLAS_LIBS) $(CUDA_LIBS) $(PROGRAM_LIBS) -o $@

$(BUILD)/bin/fftw: benchmarks/peers/fftw.c
	@scripts/install-packages fftw
	@mkdir -p $(@D)
	$(call quiet,CC) $(CC) -std=c11 -D_DEFAULT_SOURCE $(WARNINGS) -O3 -march=native $< -lfftw3 -lm -o $@

bench: $(BUILD)/bin/bench
	@scripts/install-packages plots $(if $(PEERS),peers)
	+$(PYTHON) benchmarks/run.py --build $(BUILD) --size $(SIZE) $(if $(PEERS),--peers) --only '$(ONLY)' --data '$(DATA)' --options='$(OPTIONS)'
	$(PYTHON) share/plot.py $(BUILD)/bench
