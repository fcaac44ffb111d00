"""NumPy's times for the contractions of kernel.ts. Arguments: n, then D, chi and the block's width for each step."""
import json
import sys
import time

import numpy as np


def fastest(action):
    times, end = [], time.perf_counter() + 1
    while len(times) < 6 or time.perf_counter() < end:
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def step(D, chi, width):
    shapes = [(chi, D, D, chi + width), (chi, D, D, chi), (2, D, D, D, D), (chi, D, D, width)]
    closers, edge, site, basis = (np.random.rand(*shape) for shape in shapes)

    def grow():
        t = np.tensordot(edge, basis, (3, 0))  # b u U r R k
        t = np.tensordot(t, site, ((1, 3), (1, 4)))  # b U R k s l d
        t = np.tensordot(t, site, ((4, 1, 2), (0, 1, 4)))  # b k l d L D
        return np.tensordot(closers, t, ((0, 1, 2), (0, 2, 4)))

    return fastest(grow)


n, *sizes = map(int, sys.argv[1:])
matrix = np.random.rand(n, n)
print(json.dumps([fastest(lambda: matrix @ matrix)] + [step(*sizes[i : i + 3]) for i in range(0, len(sizes), 3)]))
