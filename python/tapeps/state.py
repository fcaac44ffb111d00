"""States as NumPy arrays."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass
class State:
    """A PEPS. Every function that takes a state's file takes one of these too."""

    tensors: Mapping[str, NDArray[Any]]
    """By their names. On the square network, the axes are [physical, up, left, down, right]."""
    cell: str | None = None
    """Such as "checkerboard". One tensor needs none, and neither does a pattern."""
    pattern: Sequence[Sequence[str]] | None = None
    """The name of the tensor at each [row][column] of the cell."""
    model: Mapping[str, Any] | None = None
    """The contents of its model file, with a `name`."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .npz file that tapeps reads."""
        model = self.model and json.dumps(self.model)
        notes = {"cell": self.cell, "pattern": self.pattern, "model": model}
        arrays: dict[str, Any] = {**self.tensors, **notes}
        np.savez(path, **{name: array for name, array in arrays.items() if array is not None})
