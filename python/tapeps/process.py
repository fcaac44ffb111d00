"""Runs one command of the program, and passes its progress on."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import warnings
from collections.abc import Callable, Mapping
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlparse
from urllib.request import url2pathname

from .arguments import option_words, words_of
from .errors import CalculationError, InputError, Interrupted, TapepsError, TapepsWarning
from .results import Report, Result

Progress = Callable[[str], object] | None
"""Gets each line of progress as it comes."""

BAD_INPUT = 2
SAVING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1")
# After one of those signals, the status is 128 plus its number.
STOPPED = [128 + getattr(signal, name) for name in SAVING_SIGNALS if hasattr(signal, name)]
ERROR_PREFIX = "tapeps: "


def show(line: str) -> None:
    print(line, flush=True)


def clones() -> list[Path]:
    """The folder that this file lies in, and the one that pip has installed it from."""
    try:
        origin = json.loads(metadata.distribution("tapeps").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        origin = {}
    url = urlparse(origin.get("url", ""))
    installed_from = [Path(url2pathname(url.path)).parent] if url.scheme == "file" else []
    return [Path(__file__).parents[2], *installed_from]


def program() -> list[str]:
    if chosen := os.environ.get("TAPEPS_COMMAND"):
        return shlex.split(chosen)
    node = shutil.which("node")
    for clone in clones():
        if node and (clone / "dist/command.cjs").exists():
            return [node, str(clone / "bin/tapeps.js")]
    if installed := shutil.which("tapeps"):
        return [installed]
    raise TapepsError(
        "the program tapeps was not found. With Node on the PATH, run `npm install` in the clone,"
        " or set TAPEPS_COMMAND to the command that starts it"
    )


def follow(child: "subprocess.Popen[str]", hear: Callable[[str], None]) -> None:
    """Waits for the program's end. Ctrl-C makes it save first, and a second one ends it at once."""
    assert child.stderr
    while True:
        try:
            for line in child.stderr:
                hear(line.rstrip("\n"))
            child.wait()
            return
        except KeyboardInterrupt:
            child.send_signal(signal.SIGINT)
        except BaseException:
            child.terminate()
            child.communicate()
            raise


def call(command: str, argument: object, options: Mapping[str, object], progress: Progress) -> Result:
    said: list[str] = []

    def hear(line: str) -> None:
        said.append(line)
        if progress and not line.startswith("Warning: "):
            progress(line)

    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        flags = [word for flag, value in options.items() for word in option_words(flag, value, scratch)]
        positional = [] if argument is None else ["--", *words_of(argument, scratch)]
        words = [*program(), command, "--json", *flags, *positional]
        output = scratch / "result.json"
        with output.open("wb") as file:
            try:
                child = subprocess.Popen(
                    words, stdin=subprocess.DEVNULL, stdout=file, stderr=subprocess.PIPE, encoding="utf-8"
                )
            except OSError as error:
                raise TapepsError(f"cannot run {words[0]}: {error.strerror}") from error
            with child:
                follow(child, hear)
        text = output.read_text(encoding="utf-8")

    kind = Report if command == "report" else Result
    result = kind(json.loads(text)) if text.endswith("}\n") else None
    for warning in result.get("warnings", []) if result else []:
        warnings.warn(warning, TapepsWarning, stacklevel=3)
    if child.returncode == 0 and result is not None:
        return result
    if child.returncode in (*STOPPED, -signal.SIGINT):
        raise Interrupted(result)
    errors = [line.removeprefix(ERROR_PREFIX) for line in said if line.startswith(ERROR_PREFIX)]
    if child.returncode == BAD_INPUT and errors:
        raise InputError(errors[-1])
    if result is not None:
        raise CalculationError(f"{command} has not passed; this error's result says why", result)
    raise CalculationError(errors[-1] if errors else "\n".join([f"status {child.returncode}", *said[-10:]]))
