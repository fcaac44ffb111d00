"""Runs the program tapeps. Each of its commands is a function here, and each option a keyword."""

from .commands import (
    classical,
    collect,
    corners,
    evolve,
    exact,
    export,
    extrapolate,
    gradcheck,
    info,
    measure,
    models,
    optimize,
    quench,
    report,
    resume,
    run,
    spectrum,
    sweep,
    thermal,
)
from .errors import CalculationError, InputError, Interrupted, TapepsError, TapepsWarning
from .results import Result
from .state import State
from .state_files import load_state

__all__ = [
    "CalculationError",
    "InputError",
    "Interrupted",
    "Result",
    "State",
    "TapepsError",
    "TapepsWarning",
    "classical",
    "collect",
    "corners",
    "evolve",
    "exact",
    "export",
    "extrapolate",
    "gradcheck",
    "info",
    "load_state",
    "measure",
    "models",
    "optimize",
    "report",
    "resume",
    "run",
    "spectrum",
    "thermal",
    "quench",
    "sweep",
]
