"""VTK's own reader takes the files, and its Lagrange cells interpolate the polynomial that was written."""

from importlib.util import find_spec

from programs import BUILD, SCRATCH, figures, launch, skip

if not find_spec("vtkmodules"):
    skip("needs VTK's Python modules")

from vtkmodules.vtkCommonCore import reference, vtkFileOutputWindow, vtkOutputWindow
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

complaints = SCRATCH / "complaints"
window = vtkFileOutputWindow()
window.SetFileName(str(complaints))
vtkOutputWindow.SetInstance(window)


def read(stem, ranks):
    reader = vtkXMLPUnstructuredGridReader() if ranks > 1 else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(SCRATCH / f"{stem}.{'pvtu' if ranks > 1 else 'vtu'}"))
    reader.Update()
    assert not complaints.exists(), complaints.read_text()
    return reader.GetOutput()


def column(grid, name):
    array = grid.GetCellData().GetArray(name)
    return [array.GetValue(c) for c in range(grid.GetNumberOfCells())]


def check(dim, degree, ranks, rounds, shadows):
    options = f"-dm_dgshadow_dim {dim} -dm_dgshadow_degree {degree} -rounds {rounds} -centre 0,0,0 -radius 0"
    options += f" -dm_dgshadow_view_shadows {shadows} -dm_dgshadow_form {'split' if degree % 2 else 'assembled'}"
    view = launch(ranks, BUILD / "tests/pictures", *options.split(), "-dm_view")
    cells, shadow_cells = [line for line in view.splitlines() if "unknowns" in line][-1].split()[0:3:2]
    grid = read("a&b", ranks)
    flags = column(grid, "shadow")
    assert (flags.count(0), flags.count(1)) == (int(cells), int(shadow_cells) * shadows)
    assert max(column(grid, "rank")) < ranks and (len(set(column(grid, "rank"))) > 1) == (ranks > 1 and rounds > 1)
    values = grid.GetPointData().GetArray("\"/><Piece a='1'> & \N{GREEK SMALL LETTER PHI}")
    for c, (level, width) in enumerate(zip(column(grid, "level"), column(grid, "width ??"), strict=True)):
        cell = grid.GetCell(c)
        assert cell.GetCellType() == (70 if dim == 2 else 72) and width == 0.5 ** (level - flags[c])
        inside, x, weights = [0.23, 0.61, 0.37], [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
        cell.EvaluateLocation(reference(0), inside, x, weights)
        assert all(abs(x[a] - cell.GetBounds()[2 * a] - inside[a] * 0.5**level) < 1e-12 for a in range(dim))
        value = sum(weight * values.GetValue(cell.GetPointId(i)) for i, weight in enumerate(weights))
        exact = ((x[0] + 0.5) * (2 - x[1]) * (x[2] + 0.25 if dim == 3 else 1)) ** degree
        assert abs(value - exact) < 1e-9 * (1 + exact), (dim, degree, value, exact)


for case in ((2, 1, 1, 2, 0), (2, 4, 3, 4, 1), (3, 2, 2, 3, 0), (3, 3, 1, 2, 1), (3, 7, 3, 0, 0)):
    check(*case)

output = launch(2, BUILD / "bin/ex1", "-adapt", 1, "-dm_view", f"vtk:{SCRATCH}/mesh.vtu")
assert read("mesh", 2).GetNumberOfCells() == figures(output, "cells")[0]
