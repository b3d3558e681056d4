"""Simulate a hot disc, recover it from noisy boundary data, and save the figure.

Needs a server: run `heatback serve` first, or set HEATBACK_URL.
"""

import heatback

request = {
    "equation": {"c": "1 + 0.2*sin(pi*x)", "q": "u*(1 - u)"},
    "domain": {"bounds": [[-1, 1], [-1, 1]], "shape": [40, 40]},
    "data": {
        "kind": "synthetic",
        "source": "8*(x^2 + (y - 0.3)^2 < 0.45^2)",
        "noise": {"model": "gaussian", "level": 0.01, "seed": 0},
    },
}

with heatback.Client() as client:
    job = client.submit(request)
    result = client.wait(job)
    client.plot(job, "disc.png")

print(result.summary())
