"""Prints, as JSON, what VTK reads in a .vtu or .pvtu file. Numbers are text, since JSON has no NaN."""

import json
import sys

from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader


def rows(array):
    return [" ".join(map(repr, array.GetTuple(i))) for i in range(array.GetNumberOfTuples())]


def fields(data):
    return {data.GetArrayName(i): rows(data.GetArray(i)) for i in range(data.GetNumberOfArrays())}


in_pieces = sys.argv[1].endswith(".pvtu")
reader = vtkXMLPUnstructuredGridReader() if in_pieces else vtkXMLUnstructuredGridReader()
reader.SetFileName(sys.argv[1])
reader.Update()
grid = reader.GetOutput()

sizes = vtkCellSizeFilter()
sizes.SetInputData(grid)
sizes.Update()
measure = "Area" if grid.GetCell(0).GetCellDimension() == 2 else "Volume"

json.dump(
    {
        "types": sorted({grid.GetCellType(i) for i in range(grid.GetNumberOfCells())}),
        "points": rows(grid.GetPoints().GetData()),
        "measures": rows(sizes.GetOutput().GetCellData().GetArray(measure)),
        "pointFields": fields(grid.GetPointData()),
        "cellFields": fields(grid.GetCellData()),
    },
    sys.stdout,
)
