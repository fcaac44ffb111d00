"""Sweeps per second of a plain NumPy sampler of the Heisenberg model: python sampler.py STATE.npz CHI SECONDS

A sweep tries an exchange on each bond, and then measures the local energy. Boundaries and fronts are kept, as in tapeps.
"""
import sys
import time

import numpy as np

file, chi, seconds = np.load(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
tensors = [[file[name] for name in row] for row in file["pattern"]]
size = len(tensors)
spins = np.indices((size, size)).sum(0) % 2
random = np.random.default_rng(1)
ONE = np.ones((1, 1, 1))
dot = np.tensordot


def absorb(boundary, row):
    """Boundary tensors are [left, down, right], and sites [up, left, down, right]."""
    grown, carry = [], np.ones((1, 1))
    for edge, site in zip(boundary, row):
        product = dot(edge, site, (1, 0)).transpose(0, 2, 3, 1, 4)
        product = dot(carry, product.reshape(carry.shape[1], site.shape[2], -1), 1)
        q, carry = np.linalg.qr(product.reshape(-1, product.shape[2]))
        grown.append(q.reshape(*product.shape[:2], -1))
    carry = np.ones((1, 1))
    for x in reversed(range(size)):
        centre = dot(grown[x], carry, 1)
        u, s, vh = np.linalg.svd(centre.reshape(len(centre), -1), full_matrices=False)
        grown[x], carry = vh[:chi].reshape(-1, *centre.shape[1:]), u[:, :chi] * (s[:chi] / s[0])
    return grown


def rightwards(front, top, sites, bottom):
    """A front is [top, the rows from the top, bottom]."""
    front = np.moveaxis(dot(front, top, (0, 0)), -2, -1)
    for site in sites:
        front = np.moveaxis(dot(front, site, ((-1, 0), (0, 1))), -2, -1)
    return dot(front, bottom, ((0, -1), (0, 1)))


def tour(bottoms, is_moving):
    """Returns the energy, if nothing moves."""
    top, energy = [ONE] * size, 0.0
    for y in range(size):
        for rows in (1, 2)[: size - y]:
            bottom = bottoms[y + rows - 1]
            column = lambda x: [tensors[v][x][spins[v, x]] for v in range(y, y + rows)]
            rights = [np.ones((1,) * (rows + 2))]
            for x in reversed(range(size)):
                mirrored = [site.transpose(0, 3, 2, 1) for site in column(x)]
                rights.append(rightwards(rights[-1], top[x].T, mirrored, bottom[x].T))
            left, value = rights[0], rights[-1].item()
            for x in range(size - 2 + rows):
                a, b = (y, x), (y + rows - 1, x + 2 - rows)
                if spins[a] == spins[b]:
                    energy += 0.25
                else:
                    spins[a], spins[b], front = spins[b], spins[a], left
                    for u in range(x, b[1] + 1):
                        front = rightwards(front, top[u], column(u), bottom[u])
                    ratio = np.vdot(front, rights[size - 1 - b[1]]) / value
                    energy += 0.5 * ratio - 0.25
                    if is_moving and random.random() < ratio**2:
                        value *= ratio
                    else:
                        spins[a], spins[b] = spins[b], spins[a]
                left = rightwards(left, top[x], column(x), bottom[x])
        if is_moving and y + 1 < size:
            tops[y + 1] = absorb(top, [tensors[y][x][spins[y, x]] for x in range(size)])
        top = tops[min(y + 1, size - 1)]
    return energy / size**2


def from_below():
    bottoms = [[ONE] * size]
    for y in range(size - 1, 0, -1):
        bottoms.append(absorb(bottoms[-1], [tensors[y][x][spins[y, x]].transpose(2, 1, 0, 3) for x in range(size)]))
    return bottoms[::-1]


tops, bottoms, energies, began = [None] * size, from_below(), [], time.perf_counter()
while time.perf_counter() - began < seconds:
    tour(bottoms, True)
    bottoms = from_below()
    energies.append(tour(bottoms, False))
print(len(energies) / (time.perf_counter() - began), np.mean(energies[len(energies) // 4 :]))
