"""What a request will take, as estimated before it is queued."""

from heatback.model import Output


class Cost(Output):
    nodes: int
    sensors: int
    samples: int
    """The number of times."""
    memory_bytes: int
    """An upper estimate."""
