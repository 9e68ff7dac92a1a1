"""Prints what VTK's XDMF reader finds in a file: where the values lie, and each array."""

import json
import sys

from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

reader = vtkXdmfReader()
reader.SetFileName(sys.argv[1])
reader.Update()
grid = reader.GetOutputDataObject(0)
if grid.GetCellData().HasArray("solution"):
    data = grid.GetCellData()
    boxes = [grid.GetCell(k).GetBounds() for k in range(grid.GetNumberOfCells())]
    places = [[(box[low] + box[low + 1]) / 2 for low in (0, 2, 4)] for box in boxes]
else:
    data = grid.GetPointData()
    places = [grid.GetPoint(k) for k in range(grid.GetNumberOfPoints())]
arrays = [data.GetArray(k) for k in range(data.GetNumberOfArrays())]
values = {array.GetName(): [array.GetTuple(k) for k in range(len(places))] for array in arrays}
print(json.dumps([places, values]))
