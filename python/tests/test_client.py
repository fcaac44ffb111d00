import signal
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import tapeps

# Hasik's value for one symmetric tensor at D=2.
HEISENBERG = -0.6602310935


@pytest.fixture(autouse=True)
def in_scratch(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def test_search_streams_its_progress_and_hands_on_its_state() -> None:
    lines: list[str] = []
    found = tapeps.optimize("heisenberg", D=2, chi=16, progress=lines.append)
    assert found.energy == pytest.approx(HEISENBERG, abs=1e-8)
    assert found.stop_reason == found["stopReason"] == "converged"
    assert any(line.startswith("iteration") for line in lines)
    measured = tapeps.measure(found, chi=[16, 24], operator=["Sz", "-Sx"], momentum=(np.pi, np.pi))
    assert set(measured.table("operators")["operator"]) == {"Sz", "-Sx"}
    assert measured.structure_factor[0]["qx"] == pytest.approx(np.pi)


def test_states_go_both_ways() -> None:
    up, down = np.eye(2).reshape(2, 2, 1, 1, 1, 1)
    neel = tapeps.State({"A": up, "B": down}, cell="checkerboard")
    assert tapeps.measure(neel, model="xxz", parameters={"Jz": 3}).energy == pytest.approx(-1.5)

    found = tapeps.evolve("t-v", max_iterations=5, progress=None)
    state = tapeps.load_state(found)
    assert state.tensors["A"].shape == (2, 2, 2, 2, 2)
    assert tapeps.measure(state, chi=found.check_chi).energy == pytest.approx(found.energy, abs=1e-7)


def test_sizes_as_pairs_and_tables_of_plain_numbers() -> None:
    found = tapeps.exact("heisenberg", size=(2, 1), levels=2)
    assert list(found.table("levels")["levels"]) == pytest.approx([-0.75, 0.25])


def test_a_bare_array_is_refused_with_its_spelling() -> None:
    with pytest.raises(tapeps.InputError, match="write tapeps.State"):
        tapeps.measure(np.ones((2, 1, 1, 1, 1)), model="heisenberg")  # type: ignore[arg-type]


def test_errors_are_exceptions(monkeypatch: pytest.MonkeyPatch) -> None:
    with pytest.raises(tapeps.InputError, match='the nearest is "heisenberg"'):
        tapeps.exact("heisenburg", size="2x2")
    with pytest.raises(tapeps.CalculationError) as failed:
        tapeps.gradcheck("heisenberg", tolerance=1e-30)
    assert failed.value.result and not failed.value.result.passed
    monkeypatch.setenv("TAPEPS_COMMAND", "./missing")
    with pytest.raises(tapeps.TapepsError, match="cannot run ./missing"):
        tapeps.models()


def test_warnings_are_warnings() -> None:
    with pytest.warns(tapeps.TapepsWarning, match="differs between the 2 ground states"):
        tapeps.exact("heisenberg", size="3x1", operator="Sz")


@pytest.mark.filterwarnings("ignore::tapeps.TapepsWarning")
def test_ctrl_c_saves() -> None:
    def interrupt(line: str) -> None:
        if line.split()[:2] == ["iteration", "3"]:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(tapeps.Interrupted) as stopped:
        tapeps.optimize("heisenberg", D=4, out="long.arrow", progress=interrupt)
    result = stopped.value.result
    assert result and result.stop_reason == "signal"
    more = result.iterations + 2
    assert tapeps.resume(result, max_iterations=more).iterations == more


def test_a_sweep_gives_a_table() -> None:
    scan = tapeps.sweep("xxz", parameters={"Jz": np.array([1.0, 2.0])}, starts=1, out="scan")
    energies = scan.table()["values.energy"]
    assert len(energies) == 2
    assert energies[0] == pytest.approx(HEISENBERG, abs=1e-6)


def test_the_notebook_runs_and_shows_a_report(tmp_path: Path) -> None:
    notebook = nbformat.read(Path(__file__).parents[1] / "example.ipynb", as_version=4)  # type: ignore[no-untyped-call]
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    assert "<iframe" in notebook.cells[-1].outputs[-1].data["text/html"]
