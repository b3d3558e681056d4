"""How near the solver comes to the machine's matrix-multiply rate.

The solver is imported with every `a @ b` rewritten to count its operations, and NumPy's dense
factorisations are counted by their textbook formulas. So this module must not import it early.
"""

import ast
import json
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

CUBES = {"cholesky": 1 / 3, "inv": 8 / 3, "solve": 2 / 3, "eigh": 14 / 3}
"""Operations over n³."""


def multiply_rate(dtype: str, size: int = 2000) -> float:
    """Operations a second in a large product, at best."""
    matrix, seconds = np.random.default_rng(0).random((size, size)).astype(dtype), []
    other = matrix.copy()
    for _ in range(5):
        start = time.perf_counter()
        matrix @ other
        seconds.append(time.perf_counter() - start)
    return 2 * size**3 / min(seconds)


def count_operations(name: str, folder: Path) -> Counter[str]:
    """By dtype, in one cold solve of the usual size."""
    command = [sys.executable, "-m", "benchmarks.arithmetic", name, folder]
    return Counter(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))


def _count_here(name: str, folder: Path) -> Counter[str]:
    counts: Counter[str] = Counter()

    def product(a: Any, b: Any) -> Any:
        result = a @ b
        if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
            symmetric = np.may_share_memory(a, b) and a.strides == b.strides[::-1]
            counts[result.dtype.name] += (1 if symmetric else 2) * result.size * a.shape[-1]
        return result

    def counted(factorise: Callable[..., Any], cubes: float) -> Callable[..., Any]:
        def call(matrix: np.ndarray, *rest: Any, **options: Any) -> Any:
            counts[matrix.dtype.name] += int(cubes * matrix.size * matrix.shape[-1])
            return factorise(matrix, *rest, **options)

        return call

    for routine, cubes in CUBES.items():
        setattr(np.linalg, routine, counted(getattr(np.linalg, routine), cubes))
    _rewrite_products_in_solver(product)
    from benchmarks.workloads import METHODS, Workload
    from solver import reconstruct

    reconstruct(Workload(folder).problem, Workload(folder).data(), METHODS[name])
    return counts


def _rewrite_products_in_solver(product: Callable[[Any, Any], Any]) -> None:
    class Rewrite(ast.NodeTransformer):
        def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
            self.generic_visit(node)
            if not isinstance(node.op, ast.MatMult):
                return node
            return ast.Call(ast.Name("counted_product", ast.Load()), [node.left, node.right], [])

    def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        if name.partition(".")[0] != "solver":
            return plain(loader, name)
        vars(sys.modules[name])["counted_product"] = product
        tree = Rewrite().visit(ast.parse(Path(loader.path).read_bytes()))
        return compile(ast.fix_missing_locations(tree), loader.path, "exec")

    plain, SourceFileLoader.get_code = SourceFileLoader.get_code, get_code


if __name__ == "__main__":
    print(json.dumps(_count_here(sys.argv[1], Path(sys.argv[2]))))
