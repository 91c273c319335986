"""The installed Python package, on any number of ranks; tests/packaging runs it."""

import gc
import os
import re
from pathlib import Path

import dgshadow
import numpy as np
from petsc4py import PETSc

SCRATCH = Path(os.environ["SCRATCH"])
RANK = PETSc.COMM_WORLD.rank
POINTS = np.random.default_rng(RANK).integers(1, 64, (40, 2)) / 64 + 1 / 256  # exact in float32


def near(value, wanted, tolerance=1e-8):
    assert np.shape(value) == np.shape(wanted) or np.ndim(wanted) == 0, (np.shape(value), np.shape(wanted))
    assert np.all(np.abs(np.subtract(value, wanted)) <= tolerance), f"{value} is not {wanted}"


def refused(kind, text, function, *arguments):
    try:
        function(*arguments)
    except kind as error:
        assert text in str(error) or RANK, str(error)  # petsc4py keeps the text of a collective error on rank 0
    else:
        raise AssertionError(f"{function.__name__}{arguments} succeeded")


def square(form="assembled", cells=(6, 4)):
    dm = dgshadow.DM().create()
    dm.setDimension(2)
    dm.setCells(cells)
    dm.setForm(form)
    return dm


def solve(dm, b):
    ksp, u = PETSc.KSP().create(), dm.createGlobalVec()
    ksp.setOperators(dm.createMatrix())
    ksp.setType("dgshcg")
    ksp.getPC().setType("dgshmg")
    ksp.setTolerances(rtol=1e-12)
    ksp.solve(b, u)
    return u


def exact(x):
    return x[:, 0] ** 2 + x[:, 1]


def check_every_function_is_offered():
    package = Path(dgshadow.__file__).parent
    names = re.findall(
        r"PETSC_EXTERN PetscErrorCode (DMDGShadow|MatDGShadow|PCDGShMG)(\w+)", (package / "dgshadow.h").read_text()
    )
    assert len(names) > 100 and (package / "py.typed").exists()
    for prefix, name in names:
        method = getattr(getattr(dgshadow, re.match("DM|Mat|PC", prefix)[0]), name[0].lower() + name[1:])
        assert method.__doc__ and "return" in method.__annotations__, name


def check_settings():
    dm = square()
    pairs = dict(Degree=2, Refinement=1, Penalty=3.5, Form="split", InstructionSet="generic", ShareLevels=False)
    pairs |= dict(
        ViewShadows=True, Reaction=0.5, Quadrature=3, RemoveMean=False, Coordinates="axisymmetric", Trees=(2, 3)
    )
    pairs |= dict(Cells=(3, 5), BoundaryKinds=("neumann", "robin", "periodic", "periodic"))
    model = square()
    model.setUp()
    A, pc = model.createMatrix(), PETSc.PC().create()
    pc.setType("dgshmg")
    cycle = dict(Preset="paper", Coarsening="algebraic", Precision="double", Patches=False, Chunk=64)
    for owner, settings in (
        (dm, pairs),
        (A, dict(Kernel="sweep", TensorCores=False)),
        (dgshadow.PC.cast(pc), cycle | dict(FullMultigrid=True, Monitor=True)),
    ):
        for name, value in settings.items():
            getattr(owner, f"set{name}")(value)
            assert getattr(owner, f"get{name}")() == value, name
    dm.setBox((1, 2), np.float32([3, 5]))
    dm.setRobin(range(4))
    dm.setSideKind(0, "robin", 7)
    A.setScaling(2, 3)
    near([*dm.getBox()[0], *dm.getBox()[1], *dm.getRobin(), *A.getScaling()], [1, 2, 3, 5, 7, 1, 2, 3, 2, 3], 0)
    assert isinstance(dm, PETSc.DM) and dm.getSideKind(0) == ("robin", 7) and dm.getSideCount() == 4


def check_solution(form):
    """kappa = (1 + x, 2), c = y; the callbacks must outlive the first DM."""
    dm = square(form)
    dm.setDiffusionTensor(2, "points", lambda x: np.stack([1 + x[:, 0], 2 + 0 * x[:, 0]]).T)
    dm.setReactionFunction("points", lambda x: x[:, 1])
    dm.setBoundaryData(None, lambda x, time: time * exact(x))
    dm.setUp()
    dm = dm.adapt(lambda lower, upper: upper[:, 0] < 0.4).refine()
    gc.collect()
    assert dm.getCellCount()[0] == 4 * (16 + 4 * 8)
    b = dm.computeRHS(lambda x: -2 - 4 * x[:, 0] + x[:, 1] * exact(x), time=1)
    u = solve(dm, b)
    near(dm.computeL2Diff(exact, u), 0)
    near(dm.createMatrix().residualNorm(b, u), 0)
    near(dm.integrate(u), 5 / 6)
    near(dm.computeFluxes(u, time=1)[1], [0, -4, 2, -2])
    near(dm.computeSideFlux(u, 1, time=1), -4)
    near(dm.computeFluxesVec(u, time=1).array, dm.computeFluxes(u, time=1)[0].ravel())
    near(dm.computeFaceGradient(u, time=1).sum(), 2)
    near(dm.estimateError(u, time=1).norm(), 0)
    near([dm.integrate(part) for part in dm.computeGradient(u)], [1, 1])
    near(dm.integrate(dm.getReactionVec(dm.createCellVector())), 0.5)
    near(dm.evaluateWithGradients(u, POINTS)[1], POINTS * [2, 0] + [0, 1])
    wide = np.zeros((80, 4))
    wide[::2, ::2] = POINTS
    for held in (
        POINTS.astype(np.float32),
        np.asfortranarray(POINTS),
        wide[::2, ::2],
        POINTS.astype(">f8"),
        POINTS.tolist(),
    ):
        near(dm.evaluate(u, held), dm.evaluate(u, POINTS), 0)
    near(dm.evaluate(u, [] if RANK else (0.5, 0.5)), 0.75)

    lower, upper, _ = dm.getLocalCells()
    nodes = dm.getNodalValues(u)
    near(nodes[:, 0, 1], (lower[:, 0] + dm.getNodes()[1] * (upper - lower)[:, 0]) ** 2 + lower[:, 1])
    for again in (
        dm.setNodalValues(np.asfortranarray(nodes)),
        dm.setNodalValuesVec(dm.getNodalValuesVec(u)),
        dm.setBlockAverages(4, dm.getBlockAverages(4, u)),
        dm.projectFunction(exact),
    ):
        near(dm.computeL2Diff(exact, again), 0)
    near(dm.integrate(dm.setCellAverages(dm.getCellAverages(u))), 5 / 6)
    near(dm.integrate(dm.applyInverseMass(dm.computeRHSFromVec(u))), 5 / 6)

    errors = dm.getCellAverages(u)
    finer = dm.adaptLabel(dm.mark(errors, "fraction", 0.1))
    moved, averages = dm.transfer(finer, [u, errors])
    assert finer.getCellCount()[0] > dm.getCellCount()[0]
    near([finer.computeL2Diff(exact, moved), finer.integrate(averages)], [0, 5 / 6])
    finer.save(SCRATCH / "state", [moved])
    finer.writeVTK(SCRATCH / "u.vtu", [moved])
    loaded = dgshadow.DM().create()
    near(loaded.computeL2Diff(exact, *loaded.load(SCRATCH / "state", 1)), 0)


def check_bodies_and_sources():
    """A wall of solid cells from a mask leaves a channel of half the height."""
    solid = np.zeros((4, 6), bool)
    solid[2:] = True
    dm = square()
    dm.setBoundaryKinds(["neumann", "dirichlet", "neumann", "neumann"])
    wall = dm.addBody(lambda x: solid[(4 * x[:, 1]).astype(int), (6 * x[:, 0]).astype(int)])
    inlet = dm.splitSide(0, lambda x: x[:, 1] - 0.5, "dirichlet")
    dm.setBoundaryData(inlet, 1)
    dm.setDiffusion(lambda x: np.full(len(x), 3, np.float32))
    dm.setUp()
    u = solve(dm, dm.computeRHS())
    near([dm.computeSideFlux(u, side) for side in (inlet, 1, wall)], [-1.5, 1.5, 0])
    dm.setBoundaryData(inlet, None)
    b, faces = dm.computeRHS(), dm.createFaceVector()
    dm.addPointSources([] if RANK else [[0.3, 0.2]], [] if RANK else [2], b)
    dm.addDivergence(1, lambda x: x, b, faces)
    dm.addDivergenceFromFaces(1, faces, b)
    dm.addDivergenceFromVecs(1, [dm.projectFunction(lambda x, a=a: x[:, a]) for a in (0, 1)], b)
    u = solve(dm, b)
    near(dm.computeSideFlux(u, inlet) + dm.computeSideFlux(u, 1), 5)

    dm = square(cells=(2, 2))
    dm.setBoxes([] if RANK else [1], [] if RANK else [[0, 0]], [] if RANK else [[2, 1]])
    dm.setUp()
    u = dm.projectFunction(lambda x: x[:, 0])
    near(dm.getBlockAverages(2, u), [] if RANK else np.tile([1, 3, 5, 7], 2) / 16)
    assert len(dm.computeBlockFluxes(2, u)) == (0 if RANK else 5 * 2 + 4 * 3)


def check_errors():
    dm = square()
    refused(PETSc.Error, "degree", dm.setDegree, 9)
    refused(ValueError, "setDimension() is 2", dm.setCells, (2, 2, 2))
    refused(ValueError, "whole numbers", dm.setCells, (2.5, 2))
    refused(ValueError, "dirichlet", dm.setSideKind, 0, "wall")
    refused(ValueError, "shape (4,)", dm.setBoundaryKinds, ["neumann"] * 3)
    refused(PETSc.Error, "DMSetUp", dm.createCellVector)
    dm.setUp()
    u = dm.projectFunction(2.0)
    refused(TypeError, "function of points", dm.setDiffusion, np.ones(24))
    refused(TypeError, "PETSc.Vec", dm.integrate, u.array)
    refused(TypeError, "real numbers", dm.evaluate, u, POINTS * 1j)
    refused(PETSc.Error, "kappa", dm.setDiffusion, lambda x: -x[:, 0])
    refused((ValueError, PETSc.Error), "shape", dm.computeRHS, lambda x: x)
    refused((ZeroDivisionError, PETSc.Error), "division", dm.computeRHS, lambda x: 1 if RANK else 1 / 0)
    refused(ValueError, "shape", dm.evaluate, u, POINTS if RANK else POINTS.T)
    near(dm.integrate(u), 2)
    dm.setBoundaryData(0, exact)
    orphan = dgshadow.DM.cast(PETSc.DM.refine(dm))
    del dm, u
    gc.collect()
    PETSc.garbage_cleanup()
    refused((RuntimeError, PETSc.Error), "set the callback again", orphan.computeRHS)


check_every_function_is_offered()
check_settings()
check_solution("assembled")
check_solution("split")
check_bodies_and_sources()
check_errors()
