"""What a command raises."""

from .results import Result


class TapepsError(Exception):
    """The program could not be run, or has failed."""


class InputError(TapepsError, ValueError):
    """An option, a model or a file cannot be used."""


class CalculationError(TapepsError):
    """A calculation or a check has failed. `result` holds what it has reported all the same."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """A run was stopped. If it had time to save, `result` names the checkpoint to resume."""

    def __init__(self, result: Result | None) -> None:
        checkpoint = result.get("checkpoint") if result else None
        super().__init__(f"stopped; carry on with resume({checkpoint!r})" if checkpoint else "stopped")
        self.result = result


class TapepsWarning(UserWarning):
    """A result that may be wrong says so."""
