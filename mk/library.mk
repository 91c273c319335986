# The library and the tutorials

SONAME    := libdgshadow.so.$(firstword $(subst ., ,$(VERSION)))
LIBRARY   := $(BUILD)/lib/libdgshadow.so
TUTORIALS := $(patsubst examples/tutorials/%.c,$(BUILD)/bin/%,$(wildcard examples/tutorials/*.c))
SOURCES   := $(filter-out src/cpu/instance.c,$(wildcard src/*.c src/*/*.c src/*/*/*.c))
OBJECTS   := $(SOURCES:%.c=$(BUILD)/obj/%.o)

# An instance of the kernels is named target_dim_degree_single
shapes   = $(foreach dim,$(1),$(foreach degree,$(2),$(dim)_$(degree)_0 $(dim)_$(degree)_1))
SHAPES  := $(call shapes,3 2,$(DEGREES))
shapes_of = $(if $(filter $(1),$(FEW_ISAS)),$(call shapes,3 2,$(FEW_DEGREES)),$(SHAPES))
part     = $(word $(1),$(subst _, ,$*))
INSTANCE = -DDGSH_TARGET=$(call part,1) -DDGSH_DIM=$(call part,2) -DDGSH_DEGREE=$(call part,3) -DDGSH_SINGLE=$(call part,4)

# The kernels know nothing of PETSc, so configurations share them
KERNEL_FOLDER  := build/kernels/block$(BLOCK_FAMILIES)$(if $(SANITIZE),-$(subst $(comma),-,$(SANITIZE)))
KERNEL_HEADERS := $(wildcard src/kernels/*.h src/kernels/*/*.h)
KERNELS        := $(foreach isa,generic $(ISAS),$(patsubst %,$(KERNEL_FOLDER)/$(isa)_%.o,$(call shapes_of,$(isa))))
KERNEL_FLAGS   := $(if $(SANITIZE),-O1 -DDGSH_CHECKED,-O2) -ffp-contract=fast -fno-tree-vectorize
FLAGS_avx2     := -mavx2 -mfma
FLAGS_avx512   := -mavx512f -mavx512vl -mavx512dq -mfma

$(KERNEL_FOLDER)/%.o: src/cpu/instance.c $(wildcard src/cpu/*.h) $(KERNEL_HEADERS)
	@mkdir -p $(@D)
	$(call quiet,CC) $(CC) -std=c11 -fPIC $(WARNINGS) $(SANITIZER) $(KERNEL_FLAGS) $(FLAGS_$(call part,1)) $(INCLUDES) $(INSTANCE) -c $< -o $@

$(BUILD)/obj/%.o: %.c $(CONFIGURATION)
	@mkdir -p $(@D)
	$(call quiet,CC) $(COMPILE) $(CUDA_DEFINES) -c $< -o $@

$(LIBRARY): $(KERNELS) $(OBJECTS) src/exports.map $(SELECTION)
	@mkdir -p $(@D)
	$(call quiet,LD) $(LINK) -shared -Wl,-soname,$(SONAME) -Wl,--version-script=src/exports.map $(filter %.o,$^) $(LIBS) $(BLAS_LIBS) $(CUDA_LIBS) -o $@.$(VERSION)
	@ln -sf $(@F).$(VERSION) $(@D)/$(SONAME)
	@ln -sf $(SONAME) $@

LINKED     := $(LIBRARY)
USE_LIBRARY = -L$(BUILD)/lib -ldgshadow -Wl,-rpath,'$$ORIGIN/../lib' $(LIBS) $(PROGRAM_LIBS)

$(BUILD)/bin/%: $(BUILD)/obj/examples/tutorials/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(call quiet,LD) $(LINK) $< $(USE_LIBRARY) -o $@

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
