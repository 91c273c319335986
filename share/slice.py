"""Draws a field of a .vtu or .pvtu file on a plane of constant z, with the cells and, in red, their shadows.

python3 slice.py FILE FIELD Z PICTURE.png
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

SAMPLES = 6  # per cell and axis


def main() -> None:
    path, name, plane, picture = sys.argv[1], sys.argv[2], float(sys.argv[3]), sys.argv[4]
    reader = vtkXMLPUnstructuredGridReader() if path.endswith(".pvtu") else vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    field, shadow = grid.GetPointData().GetArray(name), grid.GetCellData().GetArray("shadow")
    low, high = field.GetRange()
    figure = Figure(figsize=(4.6, 4), layout="constrained")
    axes = figure.add_subplot(aspect="equal")
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        x0, x1, y0, y1, z0, z1 = cell.GetBounds()
        if z0 < z1 and not z0 <= plane < z1:
            continue
        colour, order = ("red", 2) if shadow.GetValue(index) else ("white", 3)
        axes.add_patch(Rectangle((x0, y0), x1 - x0, y1 - y0, fill=False, lw=0.5, color=colour, zorder=order))
        values = np.zeros((SAMPLES, SAMPLES))
        weights = [0.0] * cell.GetNumberOfPoints()
        for j, i in np.ndindex(SAMPLES, SAMPLES):
            inside = [(i + 0.5) / SAMPLES, (j + 0.5) / SAMPLES, (plane - z0) / (z1 - z0 or 1)]
            cell.EvaluateLocation(reference(0), inside, [0.0] * 3, weights)
            values[j, i] = sum(weight * field.GetValue(cell.GetPointId(k)) for k, weight in enumerate(weights))
        edges = np.linspace(x0, x1, SAMPLES + 1), np.linspace(y0, y1, SAMPLES + 1)
        colours = axes.pcolormesh(*edges, values, vmin=low, vmax=high)
    figure.colorbar(colours, label=name)
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    main()
