"""The tutorial ex6 gives known conductivities from files as people hold them, and says what is wrong with others."""

import numpy as np
from programs import BUILD, SCRATCH, figures, launch, tutorial


def saved(array, name="grid.npy"):
    np.save(SCRATCH / name, array)
    return SCRATCH / name


def conductivity(options, ranks=1):
    output = tutorial(ranks, "ex6", options)
    assert abs(figures(output, "inflow")[0] / figures(output, "outflow")[0] - 1) < 1e-6, output
    return figures(output, "conductivity")[0]


def expect(value, wanted):
    assert abs(value / wanted - 1) < 1e-6, f"{value} is not {wanted}"


# Layers across x conduct as their harmonic mean, and along y or z as their mean.
layers = 2.0 ** np.array([0, 12, -9, 3, 3, -14, 1])
grid = np.broadcast_to(layers, (3, 5, 7))
across = 1 / np.mean(1 / layers)
for array in (grid, grid.astype(np.float32), np.asfortranarray(grid), grid.astype(">f8"), grid[0]):
    expect(conductivity(f"-file {saved(array)}"), across)
grid.tofile(SCRATCH / "raw")
expect(conductivity(f"-file {SCRATCH / 'raw'} -shape 7,5,3 -axis 1 -spacing 20,10,2", 3), layers.mean())
expect(conductivity(f"-file {saved(grid)} -file_z {saved(grid / 100, 'z.npy')} -axis 2", 2), layers.mean() / 100)

# A straight pore of 2 voxels in a section of 20, beside a sealed one.
image = np.zeros((4, 5, 6), bool)
image[1, 1:3, :] = image[3, 4, 2] = True
expect(conductivity(f"-file {saved(image)}", 2), 0.1)
expect(conductivity(f"-file {saved(np.where(image, 0, 85).astype(np.uint8))} -phase 0"), 0.1)

for array, options, message in (
    (np.where(image, np.nan, 1), "", "at voxel x = 0, y = 1, z = 1"),
    (-grid, "", "may not be negative"),
    (image, "-axis 1", "No path leads from side to side"),
    (layers, "", "two or three axes"),
    (None, "-shape 7,5,4", "has the wrong size"),
):
    path = SCRATCH / "raw" if array is None else saved(array)
    output = launch(2, BUILD / "bin/ex6", "-file", path, *options.split(), fails=True)
    assert message in output, output
