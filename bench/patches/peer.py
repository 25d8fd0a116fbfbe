"""Time NGSolve's adaptive finite elements. Usage: peer.py PROBLEM ERROR THREADS.

It prints the least seconds over the orders, and that order. The time leaves out the import and the measuring of the error.
"""

import importlib
import math
import sys
import time
from typing import Any

ng = importlib.import_module("ngsolve")
geometry = importlib.import_module("netgen.geom2d")

ORDERS = (10, 8, 12, 6, 14, 16, 20, 4)
MOST_SECONDS = 20.0
MARKED_SHARE = 0.25  # of the largest indicator


def problem(name: str) -> tuple[list[tuple[int, int]], Any, Any]:
    """Give the corners of the domain, the solution, and minus its Laplacian."""
    x, y = ng.x, ng.y
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    if name == "five-scales":
        rates = [2**k * math.pi for k in range(1, 6)]
        waves = [ng.sin(k * x) * ng.sin(k * y) / 5 for k in rates]
        return square, sum(waves), sum(2 * k * k * w for k, w in zip(rates, waves))
    if name == "narrow-source":
        q = 5000 * ((x - 0.37) ** 2 + (y - 0.61) ** 2)
        return square, ng.exp(-q) + 0.1 * x * y, -2e4 * (q - 1) * ng.exp(-q)
    truth = (x * x + y * y) ** (1 / 3) * ng.cos(2 / 3 * ng.atan2(x + y, y - x))
    return [(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)], truth, ng.CF(0)


def solve(mesh: Any, order: int, truth: Any, source: Any) -> Any:
    """Eliminate each element's inner unknowns, and factor what is left."""
    space = ng.H1(mesh, order=order, dirichlet=".*")
    u, v = space.TnT()
    a = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True, condense=True)
    a.Assemble()
    load = ng.LinearForm(space)
    load += source * v * ng.dx(bonus_intorder=2)
    load.Assemble()
    solution = ng.GridFunction(space)
    solution.Set(truth, ng.BND)
    inverse = a.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    load.vec.data += a.harmonic_extension_trans * load.vec
    solution.vec.data += inverse * (load.vec - a.mat * solution.vec)
    solution.vec.data += a.harmonic_extension * solution.vec
    solution.vec.data += a.inner_solve * load.vec
    return solution


def refine(mesh: Any, order: int, solution: Any) -> None:
    """Split where the gradient is far from its projection, after Zienkiewicz and Zhu."""
    flux = ng.GridFunction(ng.HDiv(mesh, order=order - 1))
    flux.Set(ng.grad(solution))
    gap = ng.grad(solution) - flux
    indicators = ng.Integrate(gap * gap, mesh, order=2 * order, element_wise=True)
    limit = MARKED_SHARE * max(indicators)
    for element in mesh.Elements():
        mesh.SetRefinementFlag(element, indicators[element.nr] > limit)
    mesh.Refine()


def seconds_to(name: str, wanted: float, order: int, most: float) -> float:
    """Refine until the true error is small enough, or give infinity."""
    corners, truth, source = problem(name)
    began, spent = time.perf_counter(), 0.0
    outline = geometry.SplineGeometry()
    ends = [outline.AppendPoint(*corner) for corner in corners]
    for start, end in zip(ends, ends[1:] + ends[:1]):
        outline.Append(["line", start, end], bc="wall")
    mesh = ng.Mesh(outline.GenerateMesh(maxh=0.25))
    while spent < most:
        solution = solve(mesh, order, truth, source.Compile())
        spent += time.perf_counter() - began
        squares = ng.CF(((solution - truth) ** 2, truth**2))
        miss, size = ng.Integrate(squares, mesh, order=2 * order + 4)
        if math.sqrt(miss / size) <= wanted:
            return spent
        began = time.perf_counter()
        refine(mesh, order, solution)
    return math.inf


def main() -> None:
    """Try each order for as long as it could still be the best."""
    name, wanted = sys.argv[1], float(sys.argv[2])
    ng.SetNumThreads(int(sys.argv[3]))
    ng.SetHeapSize(10**8)
    best = (MOST_SECONDS, 0)
    with ng.TaskManager():
        for order in ORDERS:
            best = min(best, (seconds_to(name, wanted, order, best[0]), order))
    print(f"{best[0]:.2f} | {best[1]}" if best[1] else f"over {MOST_SECONDS} |")


main()
