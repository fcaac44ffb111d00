"""Reads any file that tapeps reads, by having it export the state."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from .arguments import File, Source
from .commands import export
from .state import State

NOTES = ("cell", "pattern", "model")


def load_state(source: Source, *, cell: str | None = None, model: File | None = None) -> State:
    """The state of a run, a checkpoint or another program's file. Its tensors are dense, without charges."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "state.npz")
        export(source, out=path, cell=cell, model=model, progress=None)
        with np.load(path) as file:
            return State(
                tensors={name: file[name] for name in file.files if name not in NOTES},
                cell=str(file["cell"]),
                pattern=file["pattern"].tolist(),
                model=json.loads(str(file["model"])) if "model" in file else None,
            )
