"""Spells Python's values as words of a command line."""

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from uuid import uuid4

import numpy as np

from .errors import InputError
from .results import Result
from .state import State

File = str | os.PathLike[str]
Source = File | Result | State
"""A state: its file, the result of the run that has made it, or its arrays."""
Parameters = Mapping[str, float | str | Iterable[float]]
"""A number or a formula for each name, and in a sweep also several numbers."""


def plain(value: object) -> object:
    """A single number or truth value of NumPy's becomes Python's."""
    return value.item() if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 else value


def words_of(value: object, scratch: Path) -> list[str]:
    """One word for each use of an option. Numbers in a list share one. States are saved in `scratch`."""
    value = plain(value)
    if isinstance(value, State):
        path = scratch / f"{uuid4().hex}.npz"
        value.save(path)
        return [str(path)]
    if isinstance(value, Result):
        places = [value[key] for key in ("checkpoint", "folder", "out") if value.get(key)]
        if not places:
            raise InputError("this result has no checkpoint or folder to go on from")
        return places[:1]
    if isinstance(value, os.PathLike):
        return [os.fspath(value)]
    if isinstance(value, np.ndarray) and value.ndim > 2:
        raise InputError('an array alone is no state; write tapeps.State({"A": array})')
    if isinstance(value, Mapping):
        raise InputError("a dictionary is no model or state; give a model's name or file, or a tapeps.State")
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [str(value)]
    entries = list(value)
    if entries and all(isinstance(entry, Real) for entry in entries):
        return [",".join(map(str, entries))]
    return [word for entry in entries for word in words_of(entry, scratch)]


def option_words(flag: str, value: object, scratch: Path) -> list[str]:
    value = plain(value)
    if value is None or value is False:
        return []
    if value is True:
        return [flag]
    if flag == "--parameter" and isinstance(value, Mapping):
        return [f"{flag}={name}={','.join(words_of(own, scratch))}" for name, own in value.items()]
    if flag == "--size" and isinstance(value, Iterable) and not isinstance(value, str):
        return [f"{flag}={'x'.join(map(str, value))}"]
    # With the equals sign, a value may begin with a minus.
    return [f"{flag}={word}" for word in words_of(value, scratch)]
