"""Find a quench's heat transfer coefficient over time, and plot it over the face's temperature."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import heatback

HERE = Path(__file__).parent

result = heatback.solve(HERE / "quench.json", file=HERE / "quench.csv")
h, face = result.unknowns["h"], result.outputs["face"]
temperature = np.interp(h.at, face.at, face.value)
print(f"The peak is {h.value.max():.0f} W/(m² K), at {temperature[h.value.argmax()]:.0f} °C.")

figure = Figure(figsize=(7, 3.2), dpi=130, layout="constrained")
axes = figure.subplots()
axes.fill_between(temperature, *h.band, alpha=0.2, lw=0, label="one standard deviation")
axes.plot(temperature, h.value, label="recovered")
axes.set(xlabel="The face's temperature (°C)", ylabel="h (W/(m² K))", ylim=(0, None))
axes.legend(frameon=False)
figure.savefig("quench.png")
