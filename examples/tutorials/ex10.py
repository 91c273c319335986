"""From an array of kappas, indexed [y, x], to its conductivity and a picture: python3 ex10.py [kappa.npy [u.png]]"""

import sys

import dgshadow
import numpy as np
from matplotlib import image
from petsc4py import PETSc

noise = np.fft.rfft2(np.random.default_rng(1).normal(size=(96, 192)))
blur = np.exp(-300 * (np.fft.fftfreq(96)[:, None] ** 2 + np.fft.rfftfreq(192) ** 2))
kappa = np.load(sys.argv[1]) if sys.argv[1:] else np.where(np.fft.irfft2(noise * blur) > 0.035, 1e-6, 1)
ny, nx = kappa.shape

dm = dgshadow.DM().create()
dm.setDimension(2)
dm.setCells([nx, ny])
dm.setBox(upper=[nx, ny])
dm.setBoundaryKinds(["dirichlet", "dirichlet", "neumann", "neumann"])
dm.setBoundaryData(0, 1.0)
dm.setDiffusion(lambda x: kappa[x[:, 1].astype(int), x[:, 0].astype(int)])
dm.setUp()

ksp, u = PETSc.KSP().create(), dm.createGlobalVec()
ksp.setOperators(dm.createMatrix())
ksp.setType("cg")
ksp.getPC().setType("dgshmg")
ksp.setTolerances(rtol=1e-10)
ksp.solve(dm.computeRHS(), u)
PETSc.Sys.Print(f"conductivity {dm.computeSideFlux(u, 1) * nx / ny:.8g}, iterations {ksp.its}")

y, x = (np.mgrid[: 4 * ny, : 4 * nx] + 0.5) / 4
_, slope = dm.evaluateWithGradients(u, np.column_stack([x.ravel(), y.ravel()]))
current = np.hypot(*slope.T).reshape(x.shape) * kappa.repeat(4, 0).repeat(4, 1)
if PETSc.COMM_WORLD.rank == 0:
    path = sys.argv[2] if sys.argv[2:] else "current.png"
    image.imsave(path, current, vmax=float(np.quantile(current, 0.995)), cmap="inferno", origin="lower")
