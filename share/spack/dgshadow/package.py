"""A Spack recipe, which has not been run. Copy it into a repository of yours, then: spack dev-build dgshadow@0.1.0"""

from spack.package import Prefix, Spec, depends_on, license, variant, version
from spack_repo.builtin.build_systems.cuda import CudaPackage
from spack_repo.builtin.build_systems.makefile import MakefilePackage


class Dgshadow(MakefilePackage, CudaPackage):  # type: ignore[misc]
    """An adaptive high-order Poisson solver for PETSc."""

    has_code = False  # It is built from a checkout.
    license("BSD-2-Clause")
    version("0.1.0")
    variant("fortran", default=True, description="Build the Fortran module")

    depends_on("c", type="build")
    depends_on("cxx", type="build", when="+cuda")
    depends_on("fortran", type="build", when="+fortran")
    depends_on("python@3.9:", type="build", when="+fortran")
    depends_on("pkgconfig", type="build")
    depends_on("mpi")
    depends_on("lapack")
    depends_on("p4est@2.2: +mpi")
    depends_on("petsc@3.18: +mpi +double ~complex +hypre")
    depends_on("petsc +fortran", when="+fortran")
    depends_on("petsc +cuda", when="+cuda")

    @property
    def build_targets(self) -> list[str]:
        spec = self.spec
        cuda, fortran = spec.satisfies("+cuda"), spec.satisfies("+fortran")
        architectures = [arch for arch in spec.variants["cuda_arch"].value if arch != "none"] if cuda else []
        return [
            f"CC={spec['mpi'].mpicc}",
            f"FC={spec['mpi'].mpifc if fortran else ''}",
            f"PETSC_DIR={spec['petsc'].prefix}",
            f"P4EST_DIR={spec['p4est'].prefix}",
            f"CUDA={int(cuda)}",
            f"CUDA_ARCHS={' '.join(architectures)}",
        ]

    def edit(self, spec: Spec, prefix: Prefix) -> None:
        self.install_targets = ["install", f"PREFIX={prefix}", *self.build_targets]
