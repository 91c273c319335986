# The demo links the tutorial with the few instances of the kernels that its options need. The library reuses every object.

.PHONY: demo

# The word after an option in OPTIONS, or else the default
option = $(or $(lastword $(patsubst $(1)=%,%,$(filter $(1)=%,$(subst $(1) ,$(1)=,$(strip $(OPTIONS)))))),$(2))

DEMO_SHAPES  := $(call shapes,$(filter 2 3,$(call option,-dm_dgshadow_dim,3)),$(filter 1 2 3 4 5 6 7,$(call option,-dm_dgshadow_degree,3)))
DEMO_ISA     := $(or $(filter generic $(ISAS),$(call option,-dm_dgshadow_isa)),$(NATIVE_ISA))
DEMO_OBJECTS := $(DEMO_SHAPES:%=$(KERNEL_FOLDER)/$(DEMO_ISA)_%.o) $(filter-out $(BUILD)/cuda/cuda_%,$(OBJECTS)) \
  $(if $(findstring cuda,$(OPTIONS)),$(filter $(DEMO_SHAPES:%=$(BUILD)/cuda/cuda_%.o),$(OBJECTS)))

# Options that make cannot see may ask for any instance
ifneq ($(findstring -options_file,$(OPTIONS))$(findstring dgshadow,$(PETSC_OPTIONS))$(findstring cuda,$(PETSC_OPTIONS)),)
DEMO_OBJECTS := $(KERNELS) $(OBJECTS)
endif

demo: $(DEMO_OBJECTS) $(BUILD)/obj/examples/tutorials/ex1.o
	$(call quiet,LD) $(LINK) $^ $(LIBS) $(BLAS_LIBS) $(CUDA_LIBS) -o $(BUILD)/demo
	$(LAUNCH) 2 $(BUILD)/demo -dm_refine 5 -adapt 2 -ksp_type cg -mat_type dgshadow -pc_type dgshmg $(OPTIONS)
