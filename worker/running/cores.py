"""Shares a worker's cores among the jobs that it runs at the moment."""

from threadpoolctl import ThreadpoolController


class Cores:
    """Sets the BLAS threads of this process. Make it after NumPy and SciPy are imported."""

    def __init__(self, total: int | None) -> None:
        self._pools = ThreadpoolController()
        self._total = total or max((pool["num_threads"] for pool in self._pools.info()), default=1)

    def share(self, jobs: int) -> None:
        self._pools.limit(limits=max(1, self._total // jobs))
