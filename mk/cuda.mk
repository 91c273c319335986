# The CUDA back end, built whenever PETSc has CUDA, and its tests.
#   CUDA_ARCHS  compute capabilities, such as "80 90"; by default those that PETSc was built for
#   EMULATE=1   compile it for the host emulator in tests/cuda instead

.PHONY: test-cuda cuda-resources cuda-instructions gpu-report

NVCC         ?= $(or $(PETSC_CUDA),nvcc)
CUDA_HEADERS := $(wildcard src/cuda/*.cuh) $(KERNEL_HEADERS)
CUDA_OBJECTS := $(patsubst %,$(BUILD)/cuda/cuda_%.o,$(call shapes_of,cuda)) $(BUILD)/cuda/backend.o $(BUILD)/cuda/graph.o
NVCC_FLAGS    = -O3 $(if $(WERROR),-Werror all-warnings) $(addprefix -Xcompiler=,-fPIC $(WARNINGS)) $(INCLUDES)

ifdef EMULATE
EMULATOR      := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/cuda/emulator/*.c))
CUDA_HEADERS  += $(wildcard tests/cuda/emulator/*.h)
CUDA_COMPILE   = $(CXX) -x c++ -O1 $(WARNINGS) -Wno-unknown-pragmas $(SANITIZER) -Itests/cuda/emulator $(MUTANT:%=-I%) $(INCLUDES)
WRAPPED       := DGShadowInitializePackage PetscSFBcastWithMemTypeBegin PetscSFBcastEnd PetscSFReduceWithMemTypeBegin PetscSFReduceEnd
CUDA_DEFINES  := -DDGSH_HAVE_CUDA -DDGSH_EMULATED
LINKED        := $(KERNELS) $(OBJECTS) $(CUDA_OBJECTS) $(EMULATOR)
USE_LIBRARY    = $(WRAPPED:%=-Wl,--wrap=%) $(LIBS) $(BLAS_LIBS) -lstdc++
$(BUILD)/obj/tests/cuda/emulator/threads.o: SANITIZER :=
else ifneq ($(and $(PETSC_CUDA),$(filter-out 0,$(or $(CUDA),1)),$(shell command -v $(NVCC))),)
PETSC_ARCHS   := $(filter -gencode arch=% -arch=%,$(call petsc,--variable=cudaflags_extra))
GENCODE       := $(or $(foreach arch,$(CUDA_ARCHS),-gencode arch=compute_$(arch),code=sm_$(arch)),$(PETSC_ARCHS))
CUDA_COMPILE   = $(NVCC) $(NVCC_FLAGS) $(GENCODE)
CUDA_DEFINES  := -DDGSH_HAVE_CUDA
CUDA_LIBS     := $(filter -L% -Wl$(comma)% -lcudart -lcublas,$(call petsc,--variable=cudalib)) -lstdc++
OBJECTS       += $(CUDA_OBJECTS)
$(LIBRARY): $(CUDA_OBJECTS)
all: $(BUILD)/bin/gpu1
endif

$(BUILD)/cuda/backend.o $(BUILD)/cuda/graph.o: $(BUILD)/cuda/%.o: src/cuda/%.cu src/cuda/graph.h $(CUDA_HEADERS) $(CONFIGURATION)
	@mkdir -p $(@D)
	$(call quiet,CUDA) $(CUDA_COMPILE) -c $< -o $@

$(BUILD)/cuda/%.o: src/cuda/instance.cu $(CUDA_HEADERS) $(CONFIGURATION)
	@mkdir -p $(@D)
	$(call quiet,CUDA) $(CUDA_COMPILE) $(INSTANCE) -c $< -o $@

$(BUILD)/cuda/gpu1.o: src/cuda/tutorials/gpu1.cu include/dgshadow.h $(CONFIGURATION)
	@mkdir -p $(@D)
	$(call quiet,CUDA) $(CUDA_COMPILE) $(SYSTEM) -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX -c $< -o $@

$(BUILD)/bin/gpu1: $(BUILD)/cuda/gpu1.o $(LINKED)
	@mkdir -p $(@D)
	$(call quiet,LD) $(LINK) $(filter %.o,$^) $(USE_LIBRARY) $(CUDA_LIBS) -o $@

# ptxas's account of every kernel for the A100, and at degree 3 also for the H100 and the newest architecture that nvcc knows
REPORTED = $(sort 80 $(if $(filter 3,$(call part,3)),90 $(shell $(NVCC) --list-gpu-arch | sed 's/compute_//' | sort -n | tail -n 1)))

build/resources/%.txt: src/cuda/instance.cu $(CUDA_HEADERS)
	@mkdir -p $(@D)
	$(call quiet,PTXAS) $(NVCC) $(NVCC_FLAGS) $(foreach arch,$(REPORTED),-gencode arch=compute_$(arch),code=sm_$(arch)) $(INSTANCE) -Xptxas -v -fatbin $< -o $(@:.txt=.fatbin) 2>$@ || { cat $@; false; }

cuda-resources: $(SHAPES:%=build/resources/cuda_%.txt)
	@python3 tests/cuda/resources.py $^

# Not every toolkit has cuobjdump, but PyPI does
build/cuobjdump/ready:
	@command -v cuobjdump >/dev/null || python3 -m pip install --quiet --no-warn-script-location --target $(@D) nvidia-cuda-cuobjdump==13.5.76 nvidia-cuda-nvdisasm==13.5.76
	@mkdir -p $(@D) && touch $@

build/resources/%.cubin: src/cuda/counted.cu $(CUDA_HEADERS)
	@mkdir -p $(@D)
	$(call quiet,CUDA) $(NVCC) $(NVCC_FLAGS) -arch=sm_80 $(INSTANCE) -cubin $< -o $@

cuda-instructions: build/cuobjdump/ready build/resources/cuda_3_3_0.cubin build/resources/cuda_3_3_1.cubin
	@python3 tests/cuda/instructions.py build/cuobjdump/nvidia/cu13/bin $(filter %.cubin,$^)

gpu-report:
	+@MAKE='$(MAKE)' PETSC_HAS_CUDA=$(if $(PETSC_CUDA),1) scripts/gpu-report

test-cuda:
	+@PETSC_HAS_CUDA=$(if $(PETSC_CUDA),1) MAKE='$(MAKE)' tests/cuda/run '$(TESTS)'
