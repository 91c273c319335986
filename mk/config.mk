# Settings, from the command line or the environment:
#   PETSC_DIR, PETSC_ARCH  your own PETSc; otherwise Debian's, installed if missing
#   P4EST_DIR              your own p4est; otherwise PETSc's if it has one, or Debian's
#   BUILD                  the folder for this configuration
#   ISAS                   the CPU kernels besides the generic ones
#   DEGREES                the degrees to compile kernels for
#   FEW_ISAS, FEW_DEGREES  those of ISAS, or cuda, that get fewer degrees, and these degrees
#   BLOCK_FAMILIES         families per storage block
#   SANITIZE               for example address,undefined
#   WERROR=1               warnings are errors
#   CUDA=0                 leave the CUDA back end out even if PETSc has CUDA
#   V=1                    show the commands
BUILD          ?= build
BLOCK_FAMILIES ?= 1
DEGREES        ?= 7 6 5 4 3 2 1
CFLAGS         ?= -O2 -g

ifeq ($(filter -j%,$(MAKEFLAGS))$(MAKELEVEL),0)
MAKEFLAGS += -j$(shell getconf _NPROCESSORS_ONLN)
endif
MAKEFLAGS += --no-print-directory
# Each step prints its number within this run of make
quiet = $(if $(V),,$(eval STEPS += x)@printf '%4d  %-5s %s\n' $(words $(STEPS)) $(1) $@;)

PETSC_ROOT := $(if $(PETSC_DIR),$(PETSC_DIR)$(if $(PETSC_ARCH),/$(PETSC_ARCH)))
PETSC_PC   := $(if $(PETSC_ROOT),$(firstword $(wildcard $(addprefix $(PETSC_ROOT)/lib/pkgconfig/,PETSc.pc petsc.pc))),petsc)
ifeq ($(PETSC_PC),)
$(error $(PETSC_ROOT) holds no built PETSc; correct PETSC_DIR and PETSC_ARCH, or unset them to use Debian's)
endif
P4EST_DIR ?= $(if $(wildcard $(PETSC_ROOT:%=%/include/p4est.h)),$(PETSC_ROOT))

ifneq ($(shell scripts/install-packages compiler $(if $(PETSC_ROOT),,petsc) $(if $(P4EST_DIR),,p4est) >&2 && pkg-config --exists $(PETSC_PC) && echo found),found)
$(error PETSc, p4est or pkg-config is missing; install them, or set PETSC_DIR and P4EST_DIR)
endif
petsc = $(shell pkg-config $(1) $(PETSC_PC))
comma := ,
rpaths = $(patsubst -L%,-Wl$(comma)-rpath$(comma)%,$(filter -L%,$(1)))

ifeq ($(origin CC),default)
CC := $(call petsc,--variable=ccompiler)
endif
MPI_FLAGS    := $(shell $(CC) -show 2>/dev/null)
MPI_CFLAGS   := $(filter -I%,$(MPI_FLAGS))
MPI_LIBS     := $(filter -L% -l%,$(MPI_FLAGS))
PETSC_CUDA   := $(call petsc,--variable=cudacompiler)
PETSC_CFLAGS := $(call petsc,--cflags-only-I) $(call petsc,--variable=cudainclude)
PETSC_LIBS   := $(call petsc,--libs)
PETSC_LIBS   += $(call rpaths,$(PETSC_LIBS))
BLAS_LIBS    := $(foreach flag,$(call petsc,--libs --static),$(if $(filter -L% -llapack -lblas -lopenblas% -lflexiblas% -lmkl% -lblis% -lflame,$(flag)),$(flag)))
P4EST_CFLAGS := $(P4EST_DIR:%=-I%/include)
P4EST_LIBS   := $(P4EST_DIR:%=-L%/lib) $(call rpaths,$(P4EST_DIR:%=-L%/lib)) -lp4est -lsc

ISAS ?= $(if $(filter x86_64-%,$(shell $(CC) -dumpmachine)),avx2 avx512)

# The widest of those that this processor runs
NATIVE_ISA := $(lastword generic $(filter $(shell $(CC) -march=native -dM -E -x c /dev/null 2>/dev/null | sed -n 's/.* __AVX2__ .*/avx2/p; s/.* __AVX512DQ__ .*/avx512/p'),$(sort $(ISAS))))

WARNINGS  := -Wall -Wextra $(if $(WERROR),-Werror)
SANITIZER := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)
SYSTEM    := $(patsubst -I%,-isystem %,$(PETSC_CFLAGS) $(P4EST_CFLAGS) $(MPI_CFLAGS))
INCLUDES  := -Iinclude -Isrc -DDGSH_BLOCK_FAMILIES=$(BLOCK_FAMILIES)
COMPILE    = $(CC) -std=c11 -D_DEFAULT_SOURCE -fPIC $(WARNINGS) $(SANITIZER) $(CFLAGS) $(INCLUDES) $(SYSTEM) -MMD -MP
LINK       = $(CC) $(SANITIZER) $(LDFLAGS)
LIBS       = $(PETSC_LIBS) $(P4EST_LIBS) -lm

export MPIEXEC ?= $(or $(firstword $(call petsc,--variable=mpiexec)),mpiexec)
LAUNCH := scripts/launch

# A stamp is a file that changes whenever its text does. Objects depend on the first, and what links the kernels on the second.
stamp          = $(1)$(shell mkdir -p $(BUILD); echo '$(2)' | cmp -s - $(1) || echo '$(2)' >$(1))
CONFIGURATION := $(call stamp,$(BUILD)/configuration,$(CC) $(CFLAGS) $(SANITIZE) $(BLOCK_FAMILIES) $(CUDA) $(CUDA_ARCHS) $(EMULATE) $(PETSC_CFLAGS) $(P4EST_DIR))
SELECTION     := $(call stamp,$(BUILD)/selection,$(ISAS) / $(DEGREES) / $(FEW_ISAS) / $(FEW_DEGREES))
