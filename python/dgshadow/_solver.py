"""The matrix and the preconditioner."""

from petsc4py import PETSc

from ._library import ask, call, choice, handle, share, vec


class Mat(PETSc.Mat):  # type: ignore[misc]
    """A matrix of DM.createMatrix() or DM.createMassMatrix()."""

    @classmethod
    def cast(cls, other: PETSc.Mat) -> "Mat":
        """Gives these methods to a Mat that petsc4py returned."""
        handle(other, PETSc.Mat)
        return share(cls, other)

    def setScaling(self, scale: float, shift: float) -> None:
        """Makes the matrix scale * (the DM's operator) + shift * (the mass matrix)."""
        call("MatDGShadowSetScaling", self, scale, shift)

    def getScaling(self) -> tuple[float, float]:
        """Returns the scale and the shift."""
        scale, shift = ask("MatDGShadowGetScaling", self)
        return scale, shift

    def setKernel(self, kernel: str) -> None:
        """Sets how the operator is applied: "fused" or "sweep"."""
        call("MatDGShadowSetKernel", self, choice("DGShadowKernel", kernel))

    def getKernel(self) -> str:
        """Returns how the operator is applied."""
        return str(ask("MatDGShadowGetKernel", self))

    def setTensorCores(self, use: bool) -> None:
        """Sets whether FP64 tensor cores do the mass contractions."""
        call("MatDGShadowSetTensorCores", self, bool(use))

    def getTensorCores(self) -> bool:
        """Returns whether FP64 tensor cores do the mass contractions."""
        return bool(ask("MatDGShadowGetTensorCores", self))

    def residualNorm(self, b: PETSc.Vec, u: PETSc.Vec) -> float:
        """Returns the 2-norm of the assembled b - A u, in either form."""
        return float(ask("MatDGShadowResidualNorm", self, vec(b), vec(u)))


class PC(PETSc.PC):  # type: ignore[misc]
    """A preconditioner of type "dgshmg"; get one with PC.cast(ksp.getPC())."""

    @classmethod
    def cast(cls, other: PETSc.PC) -> "PC":
        """Gives these methods to a PC that petsc4py returned."""
        handle(other, PETSc.PC)
        return share(cls, other)

    def setPreset(self, preset: str) -> None:
        """Sets the defaults of the cycle: "fast" or "paper"."""
        call("PCDGShMGSetPreset", self, choice("DGShadowPreset", preset))

    def getPreset(self) -> str:
        """Returns the defaults of the cycle."""
        return str(ask("PCDGShMGGetPreset", self))

    def setCoarsening(self, coarsening: str) -> None:
        """Sets the kind of coarse levels: "auto", "geometric" or "algebraic"."""
        call("PCDGShMGSetCoarsening", self, choice("DGShadowCoarsening", coarsening))

    def getCoarsening(self) -> str:
        """Returns the kind of coarse levels."""
        return str(ask("PCDGShMGGetCoarsening", self))

    def setPrecision(self, precision: str) -> None:
        """Sets the precision of the levels: "auto", "single" or "double"."""
        call("PCDGShMGSetPrecision", self, choice("DGShadowPrecision", precision))

    def getPrecision(self) -> str:
        """Returns the precision of the levels."""
        return str(ask("PCDGShMGGetPrecision", self))

    def setPatches(self, use: bool) -> None:
        """Sets whether the fast preset smooths on patches of cells."""
        call("PCDGShMGSetPatches", self, bool(use))

    def getPatches(self) -> bool:
        """Returns whether the fast preset smooths on patches of cells."""
        return bool(ask("PCDGShMGGetPatches", self))

    def setChunk(self, kilobytes: int) -> None:
        """Sets how much of a level takes several passes while it is in cache."""
        call("PCDGShMGSetChunk", self, kilobytes)

    def getChunk(self) -> int:
        """Returns how much of a level takes several passes while it is in cache."""
        return int(ask("PCDGShMGGetChunk", self))

    def setFullMultigrid(self, use: bool) -> None:
        """Sets whether a solve with no initial guess starts from full multigrid."""
        call("PCDGShMGSetFullMultigrid", self, bool(use))

    def getFullMultigrid(self) -> bool:
        """Returns whether a solve with no initial guess starts from full multigrid."""
        return bool(ask("PCDGShMGGetFullMultigrid", self))

    def setMonitor(self, monitor: bool) -> None:
        """Sets whether solves print the assembled residual norm."""
        call("PCDGShMGSetMonitor", self, bool(monitor))

    def getMonitor(self) -> bool:
        """Returns whether solves print the assembled residual norm."""
        return bool(ask("PCDGShMGGetMonitor", self))

    def pairingNorm(self, r: PETSc.Vec) -> float:
        """Returns sqrt(<r, B r>) for a dual vector, with B the preconditioner."""
        return float(ask("PCDGShMGPairingNorm", self, vec(r)))


def monitorResidual(ksp: PETSc.KSP, iteration: int, norm: float, viewer: PETSc.Viewer | None = None) -> None:
    """A monitor for KSP.setMonitor() that prints the 2-norm of the assembled residual."""
    call("KSPMonitorDGShadowResidual", handle(ksp, PETSc.KSP), iteration, norm, viewer and handle(viewer, PETSc.Viewer))
