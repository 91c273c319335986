# The CUDA back end, built whenever PETSc has CUDA, and its tests.
#   CUDA_ARCHS  compute capabilities, such as "80 90"; by default those that PETSc was built for
#   EMULATE=1   compile it for the host emulator in tests/cuda instead

.PHONY: test-cuda cuda-resources

NVCC         ?= $(or $(PETSC_CUDA),nvcc)
CUDA_HEADERS := $(wildcard src/cuda/*.cuh) $(KERNEL_HEADERS)
CUDA_OBJECTS := $(SHAPES:%=$(BUILD)/cuda/cuda_%.o) $(BUILD)/cuda/backend.o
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
endif

$(BUILD)/cuda/backend.o: src/cuda/backend.cu $(CUDA_HEADERS) $(CONFIGURATION)
	@mkdir -p $(@D)
	$(call quiet,CUDA) $(CUDA_COMPILE) -c $< -o $@

$(BUILD)/cuda/%.o: src/cuda/instance.cu $(CUDA_HEADERS) $(CONFIGURATION)
	@mkdir -p $(@D)
	$(call quiet,CUDA) $(CUDA_COMPILE) $(INSTANCE) -c $< -o $@

# ptxas's account of every kernel, for the A100, the H100 and the newest architecture that nvcc knows
REPORTED = $(sort 80 90 $(shell $(NVCC) --list-gpu-arch | sed 's/compute_//' | sort -n | tail -n 1))

build/resources/%.txt: src/cuda/instance.cu $(CUDA_HEADERS)
	@mkdir -p $(@D)
	$(call quiet,PTXAS) $(NVCC) $(NVCC_FLAGS) $(foreach arch,$(REPORTED),-gencode arch=compute_$(arch),code=sm_$(arch)) $(INSTANCE) -Xptxas -v -fatbin $< -o $(@:.txt=.fatbin) 2>$@ || { cat $@; false; }

cuda-resources: $(SHAPES:%=build/resources/cuda_%.txt)
	@python3 tests/cuda/resources.py $^

test-cuda:
	+@PETSC_HAS_CUDA=$(if $(PETSC_CUDA),1) MAKE='$(MAKE)' tests/cuda/run '$(TESTS)'
