"""Write flame.tif: an invented export of a thermal camera, for flame.json to solve.

A flame of 200 kW/m² travels along a steel plate that is 2 mm thick. The camera films its back,
counts hundredths of a kelvin, and stores the top row first.
"""

import numpy as np
import tifffile

from solver import Grid, Heated, Insulated, Problem, simulate_film
from solver.synthetic import blank_film


def flux(x, y, t):
    square = (x - 0.015 - 0.004 * t) ** 2 + (y - 0.015 - 0.001 * t) ** 2
    return 2e5 * np.exp(-square / 0.006**2) * np.clip(np.minimum(t, 8 - t), 0, 1)


box = Grid([[0, 0.06], [0, 0.04], [0, 0.002]], [31, 21, 5])
faces = {face.name: Insulated() for face in box.faces} | {"zmin": Heated(flux)}
plate = Problem(box, c=3.9e6, conductivity=16, boundary=faces)
camera = blank_film(10, 101, pixels=[120, 80], face="zmax", view=[[0, 0.06], [0.04, 0]])
celsius = simulate_film(plate, 20, camera).frames
celsius += np.random.default_rng(0).normal(0, 0.05, celsius.shape)
tifffile.imwrite("flame.tif", np.round(100 * (celsius + 273.15)).astype("uint16"))
print("Wrote flame.tif")
