import numpy  # noqa: F401  (loads BLAS)
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from worker.running.cores import Cores


@pytest.mark.skipif(
    not threadpool_info(), reason="this BLAS cannot be told how many threads to use"
)
def test_a_lone_job_has_every_core_and_several_share_them():
    with threadpool_limits(4):
        cores = Cores(None)
        for jobs, threads in [(2, 2), (5, 1), (1, 4)]:
            cores.share(jobs)
            assert {pool["num_threads"] for pool in threadpool_info()} == {threads}
