"""The commands. scripts/python-commands.ts writes this file from the declarations of their options."""

from collections.abc import Iterable

from .arguments import File, Parameters, Source
from .process import Progress, call, show
from .results import Result


def optimize(
    model: File,
    *,
    parameters: Parameters | None = None,
    lattice: str | None = None,
    D: int | None = None,
    cell: str | None = None,
    size: str | Iterable[int] | None = None,
    mapped: bool = False,
    contraction: str | None = None,
    init: Source | None = None,
    complex: bool = False,
    parity: str | None = None,
    conserve: str | None = None,
    bond_charges: str | None = None,
    seed: int | None = None,
    cylinder: bool = False,
    ansatz: str | None = None,
    periodic: bool = False,
    mirror: bool = False,
    density: float | None = None,
    pin: str | None = None,
    optimize_spiral: bool = False,
    chi: int | None = None,
    starts: int | None = None,
    optimizer: str | None = None,
    sample: bool = False,
    samples: int | str | None = None,
    chains: int | None = None,
    particles: int | None = None,
    sz: float | None = None,
    step: float | None = None,
    gradient_tolerance: float | None = None,
    energy_tolerance: float | None = None,
    max_iterations: int | None = None,
    target_energy: float | None = None,
    time_limit: float | str | None = None,
    save_every: float | str | None = None,
    out: File | None = None,
    force: bool = False,
    environment_steps: int | None = None,
    solver_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    progress: Progress = show,
) -> Result:
    """Search for the ground state of a built-in model or a model file.

    parameters: the model's, by name
    lattice: put the model's terms on another lattice, such as cubic or chain
    D: bond dimension (default: 2, or that of --init)
    cell: auto, c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: a file's own, else auto)
    size: a finite open lattice, as in 4x4, in place of the infinite one
    mapped: use tensors with four bonds on a triangular, kagome or honeycomb lattice
    contraction: ctmrg or boundary (default: ctmrg, but boundary on a finite lattice)
    init: random, simple-update, or a state file, which is enlarged if D is larger (default: auto)
    complex: use complex tensors
    parity: for fermions: even, odd, or digits for the tensors in turn (default: those of the best product state)
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    bond_charges: with --conserve, the charges of the bond states, as in 0,1,0,-1 (default: chosen)
    seed: seed of the random numbers (default: 1)
    cylinder: with --size WxH: join the left and right edges, to a cylinder of circumference W
    ansatz: peps (default), or plaquette: a renormalised state on a torus, which is contracted exactly
    periodic: with --ansatz plaquette: --size is that of a torus, as in 8x8
    mirror: reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice
    density: particles per site: exact with --conserve n, and else by tuning the chemical potential
    pin: a field in x and y that acts only while the start is evolved, as in "0.2 * (-1)^(x+y) * Sz"
    optimize_spiral: optimise the wave vector of a spiral too, on one tensor
    chi: largest working environment dimension (default: chosen and raised as needed)
    starts: short starts to try, keeping the best (default: by D; 1 from a file of that D)
    optimizer: lbfgs (default), cg, or sweep, which solves for one tensor at a time; with --sample, sr (default) or sign
    sample: on a finite lattice, use Monte Carlo at fixed Sz and particle number
    samples: samples per estimate, or all for an exact sum (default: a growing number from 1024 per iteration, 4096 to measure)
    chains: Markov chains, in whole sixteens; a thread takes 16 at a time (default: 64)
    particles: the sampled number of particles (default: half filling, or one a site)
    sz: the sampled total Sz (default: the least)
    step: the first step of sr or sign
    gradient_tolerance: converged when the gradient's norm is below this (default: 1e-7)
    energy_tolerance: converged when ten iterations gain less than this (default: 1e-7; from D=3 on, 1e-6 for spins and bosons without --conserve)
    max_iterations: stop after this many iterations, counted across resumes
    target_energy: stop once the working and the confirmed energy are at or below this
    time_limit: stop in time to save, as in 90m
    save_every: time between checkpoints (default: 30s)
    out: the checkpoint file
    force: replace another run's file
    environment_steps: most steps per environment (default: 5000)
    solver_steps: most GMRES steps per gradient (default: 1000)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--parameter": parameters,
        "--lattice": lattice,
        "-D": D,
        "--cell": cell,
        "--size": size,
        "--mapped": mapped,
        "--contraction": contraction,
        "--init": init,
        "--complex": complex,
        "--parity": parity,
        "--conserve": conserve,
        "--bond-charges": bond_charges,
        "--seed": seed,
        "--cylinder": cylinder,
        "--ansatz": ansatz,
        "--periodic": periodic,
        "--mirror": mirror,
        "--density": density,
        "--pin": pin,
        "--optimize-spiral": optimize_spiral,
        "--chi": chi,
        "--starts": starts,
        "--optimizer": optimizer,
        "--sample": sample,
        "--samples": samples,
        "--chains": chains,
        "--particles": particles,
        "--sz": sz,
        "--step": step,
        "--gradient-tolerance": gradient_tolerance,
        "--energy-tolerance": energy_tolerance,
        "--max-iterations": max_iterations,
        "--target-energy": target_energy,
        "--time-limit": time_limit,
        "--save-every": save_every,
        "--out": out,
        "--force": force,
        "--environment-steps": environment_steps,
        "--solver-steps": solver_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
    }
    return call("optimize", model, options, progress)


def evolve(
    model: File,
    *,
    parameters: Parameters | None = None,
    update: str | None = None,
    cluster: int | None = None,
    tau: float | Iterable[float] | str | None = None,
    sweeps: int | None = None,
    tolerance: float | None = None,
    lattice: str | None = None,
    D: int | None = None,
    cell: str | None = None,
    size: str | Iterable[int] | None = None,
    mapped: bool = False,
    contraction: str | None = None,
    init: Source | None = None,
    complex: bool = False,
    parity: str | None = None,
    conserve: str | None = None,
    bond_charges: str | None = None,
    seed: int | None = None,
    cylinder: bool = False,
    cluster_size: str | None = None,
    boundary_dimension: int | None = None,
    mirror: bool = False,
    density: float | None = None,
    pin: str | None = None,
    chi: int | None = None,
    max_iterations: int | None = None,
    time_limit: float | str | None = None,
    save_every: float | str | None = None,
    out: File | None = None,
    force: bool = False,
    environment_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    progress: Progress = show,
) -> Result:
    """Evolve a state in imaginary time.

    parameters: the model's, by name
    update: simple, cluster, full, neighbourhood or fidelity: how much of the lattice a truncation sees; on the cubic lattice, simple or superorthogonal (default: simple)
    cluster: how many sites the cluster reaches beyond a gate (default: 1)
    tau: the last time step, or all as in 0.1,0.01 (default: 0.01 over the size of the Hamiltonian)
    sweeps: most sweeps with each time step (default: 2000)
    tolerance: settled when the state changes more slowly (default: 1e-5, but 1e-4 where gates are fitted)
    lattice: put the model's terms on another lattice, such as cubic or chain
    D: bond dimension (default: 2, or that of --init)
    cell: auto, c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: a file's own, else auto)
    size: a finite open lattice, as in 4x4, in place of the infinite one
    mapped: use tensors with four bonds on a triangular, kagome or honeycomb lattice
    contraction: ctmrg or boundary (default: ctmrg, but boundary on a finite lattice); on the cubic lattice, cluster, boundary or single-layer
    init: random, simple-update, or a state file, which is enlarged if D is larger (default: auto)
    complex: use complex tensors
    parity: for fermions: even, odd, or digits for the tensors in turn (default: those of the best product state)
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    bond_charges: with --conserve, the charges of the bond states, as in 0,1,0,-1 (default: chosen)
    seed: seed of the random numbers (default: 1)
    cylinder: with --size WxH: join the left and right edges, to a cylinder of circumference W
    cluster_size: on the cubic lattice: 1x1x2, 2x2x2 (default) or 3x3x4
    boundary_dimension: on the cubic lattice: the bond dimension of the boundary iPEPS (default: twice D)
    mirror: reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice
    density: particles per site: exact with --conserve n, and else by tuning the chemical potential
    pin: a field in x and y that acts only while the start is evolved, as in "0.2 * (-1)^(x+y) * Sz"
    chi: environment dimension (default: 2D², at least 16)
    max_iterations: stop after this many sweeps
    time_limit: stop in time to save, as in 90m
    save_every: time between checkpoints (default: 30s)
    out: the checkpoint file
    force: replace another run's file
    environment_steps: most steps per environment (default: 5000)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--parameter": parameters,
        "--update": update,
        "--cluster": cluster,
        "--tau": tau,
        "--sweeps": sweeps,
        "--tolerance": tolerance,
        "--lattice": lattice,
        "-D": D,
        "--cell": cell,
        "--size": size,
        "--mapped": mapped,
        "--contraction": contraction,
        "--init": init,
        "--complex": complex,
        "--parity": parity,
        "--conserve": conserve,
        "--bond-charges": bond_charges,
        "--seed": seed,
        "--cylinder": cylinder,
        "--cluster-size": cluster_size,
        "--boundary-dimension": boundary_dimension,
        "--mirror": mirror,
        "--density": density,
        "--pin": pin,
        "--chi": chi,
        "--max-iterations": max_iterations,
        "--time-limit": time_limit,
        "--save-every": save_every,
        "--out": out,
        "--force": force,
        "--environment-steps": environment_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
    }
    return call("evolve", model, options, progress)


def thermal(
    model: File,
    *,
    parameters: Parameters | None = None,
    beta: float | Iterable[float] | str,
    method: str | None = None,
    pin: str | None = None,
    sample: bool = False,
    samples: int | str | None = None,
    chains: int | None = None,
    seed: int | None = None,
    D: int | None = None,
    cell: str | None = None,
    size: str | Iterable[int] | None = None,
    conserve: str | None = None,
    update: str | None = None,
    step: float | None = None,
    chi: int | None = None,
    operator: str | Iterable[str] | None = None,
    correlator: str | Iterable[str] | None = None,
    distance: int | None = None,
    momentum: str | Iterable[float] | Iterable[str | Iterable[float]] | None = None,
    max_iterations: int | None = None,
    time_limit: float | str | None = None,
    save_every: float | str | None = None,
    out: File | None = None,
    force: bool = False,
    environment_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    progress: Progress = show,
) -> Result:
    """Thermal states: energy, entropy, specific heat and susceptibility over β.

    parameters: the model's, by name
    beta: inverse temperatures, as in 0.5,1 or 0.1:2:0.1
    method: evolve from infinite temperature, or renormalize imaginary time for each β (default: evolve)
    pin: a small field that is added to the Hamiltonian to pick an ordered phase, as in "-1e-4 * Z"
    sample: on a finite lattice, evolve by Monte Carlo and stochastic reconfiguration
    samples: samples per step, or all for an exact sum
    chains: Markov chains, in whole sixteens; a thread takes 16 at a time (default: 64)
    seed: seed of the random numbers (default: 1)
    D: bond dimension (default: 4, and more for some fermions)
    cell: checkerboard, WxH or rows as in AB/BA (default: the smallest that the gates need)
    size: a finite open lattice, as in 4x4, in place of the infinite one
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    update: neighbourhood (default), simple or fidelity: how much of the lattice a truncation sees
    step: the longest step (default: by the size of the Hamiltonian)
    chi: environment dimension (default: chosen and raised as needed)
    operator: an expression to measure, as in "Sz", or "Sz[0]*Sz[1] @ 0,0 2,1"; repeatable
    correlator: an expression in two sites, for --distance and S(q) (default: S·S, or n·n); repeatable
    distance: give correlators up to this many steps (default with --correlator: 10)
    momentum: give S(q) at a wave vector such as "pi,pi"; repeatable
    max_iterations: stop after this many steps, counted across resumes
    time_limit: stop in time to save, as in 90m
    save_every: time between checkpoints (default: 30s)
    out: the checkpoint file; or a .json or .csv file for the result
    force: replace another run's file
    environment_steps: most steps per environment (default: 5000)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--parameter": parameters,
        "--beta": beta,
        "--method": method,
        "--pin": pin,
        "--sample": sample,
        "--samples": samples,
        "--chains": chains,
        "--seed": seed,
        "-D": D,
        "--cell": cell,
        "--size": size,
        "--conserve": conserve,
        "--update": update,
        "--step": step,
        "--chi": chi,
        "--operator": operator,
        "--correlator": correlator,
        "--distance": distance,
        "--momentum": momentum,
        "--max-iterations": max_iterations,
        "--time-limit": time_limit,
        "--save-every": save_every,
        "--out": out,
        "--force": force,
        "--environment-steps": environment_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
    }
    return call("thermal", model, options, progress)


def quench(
    model: File,
    *,
    parameters: Parameters | None = None,
    time: float | Iterable[float] | str,
    init: Source | None = None,
    product: str | None = None,
    ramp: str | Iterable[str] | None = None,
    mirror: bool = False,
    D: int | None = None,
    cell: str | None = None,
    size: str | Iterable[int] | None = None,
    conserve: str | None = None,
    update: str | None = None,
    step: float | None = None,
    chi: int | None = None,
    operator: str | Iterable[str] | None = None,
    correlator: str | Iterable[str] | None = None,
    distance: int | None = None,
    momentum: str | Iterable[float] | Iterable[str | Iterable[float]] | None = None,
    max_iterations: int | None = None,
    time_limit: float | str | None = None,
    save_every: float | str | None = None,
    out: File | None = None,
    force: bool = False,
    environment_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    progress: Progress = show,
) -> Result:
    """Evolve a state in real time.

    parameters: the model's, by name
    time: times, as in 0.1,0.2 or 0:1:0.05
    init: a state file to start from
    product: start each site in the highest eigenstate of an expression, as in "X" or "(-1)^(x+y) * Sz"
    ramp: a parameter as a formula in time, as in "h=3*(1-time)"; repeatable
    mirror: reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice
    D: bond dimension (default: 4, and more for some fermions)
    cell: checkerboard, WxH or rows as in AB/BA (default: the smallest that the gates need)
    size: a finite open lattice, as in 4x4, in place of the infinite one
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    update: neighbourhood (default), simple or fidelity: how much of the lattice a truncation sees
    step: the longest step (default: by the size of the Hamiltonian)
    chi: environment dimension (default: chosen and raised as needed)
    operator: an expression to measure, as in "Sz", or "Sz[0]*Sz[1] @ 0,0 2,1"; repeatable
    correlator: an expression in two sites, for --distance and S(q) (default: S·S, or n·n); repeatable
    distance: give correlators up to this many steps (default with --correlator: 10)
    momentum: give S(q) at a wave vector such as "pi,pi"; repeatable
    max_iterations: stop after this many steps, counted across resumes
    time_limit: stop in time to save, as in 90m
    save_every: time between checkpoints (default: 30s)
    out: the checkpoint file; or a .json or .csv file for the result
    force: replace another run's file
    environment_steps: most steps per environment (default: 5000)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--parameter": parameters,
        "--time": time,
        "--init": init,
        "--product": product,
        "--ramp": ramp,
        "--mirror": mirror,
        "-D": D,
        "--cell": cell,
        "--size": size,
        "--conserve": conserve,
        "--update": update,
        "--step": step,
        "--chi": chi,
        "--operator": operator,
        "--correlator": correlator,
        "--distance": distance,
        "--momentum": momentum,
        "--max-iterations": max_iterations,
        "--time-limit": time_limit,
        "--save-every": save_every,
        "--out": out,
        "--force": force,
        "--environment-steps": environment_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
    }
    return call("quench", model, options, progress)


def gradcheck(
    model: File,
    *,
    parameters: Parameters | None = None,
    D: int | None = None,
    cell: str | None = None,
    size: str | Iterable[int] | None = None,
    mapped: bool = False,
    contraction: str | None = None,
    init: Source | None = None,
    complex: bool = False,
    parity: str | None = None,
    conserve: str | None = None,
    bond_charges: str | None = None,
    seed: int | None = None,
    cylinder: bool = False,
    ansatz: str | None = None,
    periodic: bool = False,
    mirror: bool = False,
    chi: int | None = None,
    directions: int | None = None,
    tolerance: float | None = None,
    environment_steps: int | None = None,
    solver_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    progress: Progress = show,
) -> Result:
    """Compare the tape's gradient with finite differences.

    parameters: the model's, by name
    D: bond dimension (default: 2, or that of --init)
    cell: auto, c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: a file's own, else auto)
    size: a finite open lattice, as in 4x4, in place of the infinite one
    mapped: use tensors with four bonds on a triangular, kagome or honeycomb lattice
    contraction: ctmrg or boundary (default: ctmrg, but boundary on a finite lattice)
    init: random, simple-update, or a state file, which is enlarged if D is larger (default: auto)
    complex: use complex tensors
    parity: for fermions: even, odd, or digits for the tensors in turn (default: those of the best product state)
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    bond_charges: with --conserve, the charges of the bond states, as in 0,1,0,-1 (default: chosen)
    seed: seed of the random numbers (default: 1)
    cylinder: with --size WxH: join the left and right edges, to a cylinder of circumference W
    ansatz: peps (default), or plaquette: a renormalised state on a torus, which is contracted exactly
    periodic: with --ansatz plaquette: --size is that of a torus, as in 8x8
    mirror: reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice
    chi: environment dimension (default: 2D², at least 16; more for a run in --init that has had more)
    directions: how many random directions to try (default: 4)
    tolerance: the largest relative error that passes (default: 0.000001)
    environment_steps: most steps per environment (default: 5000)
    solver_steps: most GMRES steps per gradient (default: 1000)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--parameter": parameters,
        "-D": D,
        "--cell": cell,
        "--size": size,
        "--mapped": mapped,
        "--contraction": contraction,
        "--init": init,
        "--complex": complex,
        "--parity": parity,
        "--conserve": conserve,
        "--bond-charges": bond_charges,
        "--seed": seed,
        "--cylinder": cylinder,
        "--ansatz": ansatz,
        "--periodic": periodic,
        "--mirror": mirror,
        "--chi": chi,
        "--directions": directions,
        "--tolerance": tolerance,
        "--environment-steps": environment_steps,
        "--solver-steps": solver_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
    }
    return call("gradcheck", model, options, progress)


def exact(
    model: File,
    *,
    parameters: Parameters | None = None,
    size: str | Iterable[int],
    periodic: bool = False,
    cylinder: bool = False,
    lattice: str | None = None,
    levels: int | None = None,
    operator: str | Iterable[str] | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    beta: float | Iterable[float] | str | None = None,
    samples: int | str | None = None,
    seed: int | None = None,
    time: float | Iterable[float] | str | None = None,
    product: str | None = None,
    init: Source | None = None,
    ramp: str | Iterable[str] | None = None,
    out: File | None = None,
    force: bool = False,
    progress: Progress = show,
) -> Result:
    """Solve a small lattice exactly: its lowest levels, its thermodynamics or a quench.

    parameters: the model's, by name
    size: the lattice's width and height in primitive cells, as in 4x4
    periodic: join opposite edges into a torus
    cylinder: with --size WxH: join the left and right edges, to a cylinder of circumference W
    lattice: put the model's terms on another lattice, such as chain
    levels: how many of the lowest levels to find at least; 1 skips the gap (default: 2)
    operator: an expression to measure, as in "Sz", or "Sz[0]*Sz[1] @ 0,0 2,1"; repeatable
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    beta: inverse temperatures, as in 0.5,1 or 0.1:2:0.1
    samples: with --beta: the number of random vectors, or all to diagonalise in full (default: by the size)
    seed: seed of the random numbers (default: 1)
    time: times, as in 0.1,0.2 or 0:1:0.05
    product: start each site in the highest eigenstate of an expression, as in "X" or "(-1)^(x+y) * Sz"
    init: a state of the same finite lattice to start from
    ramp: a parameter as a formula in time, as in "h=3*(1-time)"; repeatable
    out: also write the result to a .json, .csv or .arrow file
    force: replace an existing file
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--parameter": parameters,
        "--size": size,
        "--periodic": periodic,
        "--cylinder": cylinder,
        "--lattice": lattice,
        "--levels": levels,
        "--operator": operator,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
        "--beta": beta,
        "--samples": samples,
        "--seed": seed,
        "--time": time,
        "--product": product,
        "--init": init,
        "--ramp": ramp,
        "--out": out,
        "--force": force,
    }
    return call("exact", model, options, progress)


def corners(
    model: File,
    *,
    parameters: Parameters | None = None,
    lattice: str | None = None,
    method: str | None = None,
    chi: int | None = None,
    D: int | None = None,
    tau: float | None = None,
    operator: str | Iterable[str] | None = None,
    environment_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    out: File | None = None,
    force: bool = False,
    progress: Progress = show,
) -> Result:
    """Contract a ground state's imaginary-time network directly, by its corners.

    parameters: the model's, by name
    lattice: put the model's terms on another lattice, such as cubic or chain
    method: simplified, or on the chain full, which needs no mirror (default: simplified, if the model allows)
    chi: the corners' dimension (default: 16 on the chain, 4 on the square lattice)
    D: on the square lattice, the bond dimension in space (default: 4)
    tau: the time step (default: 0.1 over the model's energy scale)
    operator: an expression to measure, as in "Sz", or "Sz[0]*Sz[1] @ 0,0 2,1"; repeatable
    environment_steps: most time steps (default: 20000)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    out: also write the result to a .json, .csv or .arrow file
    force: replace an existing file
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--parameter": parameters,
        "--lattice": lattice,
        "--method": method,
        "--chi": chi,
        "-D": D,
        "--tau": tau,
        "--operator": operator,
        "--environment-steps": environment_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
        "--out": out,
        "--force": force,
    }
    return call("corners", model, options, progress)


def sweep(
    model: File,
    *,
    parameters: Parameters | None = None,
    out: File,
    D: float | Iterable[float] | str | None = None,
    seed: float | Iterable[float] | str | None = None,
    lattice: str | None = None,
    cell: str | None = None,
    size: str | Iterable[int] | None = None,
    mapped: bool = False,
    contraction: str | None = None,
    init: Source | None = None,
    complex: bool = False,
    parity: str | None = None,
    conserve: str | None = None,
    bond_charges: str | None = None,
    cylinder: bool = False,
    ansatz: str | None = None,
    periodic: bool = False,
    density: float | None = None,
    pin: str | None = None,
    optimize_spiral: bool = False,
    chi: int | None = None,
    starts: int | None = None,
    optimizer: str | None = None,
    sample: bool = False,
    samples: int | str | None = None,
    chains: int | None = None,
    particles: int | None = None,
    sz: float | None = None,
    step: float | None = None,
    gradient_tolerance: float | None = None,
    energy_tolerance: float | None = None,
    max_iterations: int | None = None,
    target_energy: float | None = None,
    environment_steps: int | None = None,
    solver_steps: int | None = None,
    chain: str | None = None,
    chain_only: bool = False,
    operator: str | Iterable[str] | None = None,
    variance: bool = False,
    time_limit: float | str | None = None,
    save_every: float | str | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    executor: str | None = None,
    jobs: int | None = None,
    memory: str | None = None,
    partition: str | None = None,
    sbatch: str | Iterable[str] | None = None,
    wait: bool = False,
    beta: float | Iterable[float] | str | None = None,
    method: str | None = None,
    update: str | None = None,
    correlator: str | Iterable[str] | None = None,
    distance: int | None = None,
    momentum: str | Iterable[float] | Iterable[str | Iterable[float]] | None = None,
    time: float | Iterable[float] | str | None = None,
    product: str | None = None,
    ramp: str | Iterable[str] | None = None,
    cluster_size: str | None = None,
    boundary_dimension: int | None = None,
    tau: float | Iterable[float] | str | None = None,
    sweeps: int | None = None,
    tolerance: float | None = None,
    dry_run: bool = False,
    progress: Progress = show,
) -> Result:
    """Search, evolve, cool or quench over a grid of parameters, D and seeds, here or under Slurm.

    parameters: the model's, by name
    out: the sweep's folder
    D: bond dimensions, as in 2,3 (default: 2, or that of --init or --bond-charges)
    seed: seeds, as in 1,2 or 1:5
    lattice: put the model's terms on another lattice, such as cubic or chain
    cell: auto, c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: a file's own, else auto)
    size: a finite open lattice, as in 4x4, in place of the infinite one
    mapped: use tensors with four bonds on a triangular, kagome or honeycomb lattice
    contraction: ctmrg or boundary (default: ctmrg, but boundary on a finite lattice); on the cubic lattice, cluster, boundary or single-layer
    init: random, simple-update, or a state file, which is enlarged if D is larger (default: auto)
    complex: use complex tensors
    parity: for fermions: even, odd, or digits for the tensors in turn (default: those of the best product state)
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    bond_charges: with --conserve, the charges of the bond states, as in 0,1,0,-1 (default: chosen)
    cylinder: with --size WxH: join the left and right edges, to a cylinder of circumference W
    ansatz: peps (default), or plaquette: a renormalised state on a torus, which is contracted exactly
    periodic: with --ansatz plaquette: --size is that of a torus, as in 8x8
    density: particles per site: exact with --conserve n, and else by tuning the chemical potential
    pin: a field in x and y that acts only while the start is evolved, as in "0.2 * (-1)^(x+y) * Sz"; thermal: one that stays
    optimize_spiral: optimise the wave vector of a spiral too, on one tensor
    chi: largest working environment dimension (default: chosen and raised as needed)
    starts: short starts to try, keeping the best (default: by D; 1 from a file of that D)
    optimizer: lbfgs (default), cg, or sweep, which solves for one tensor at a time; with --sample, sr (default) or sign
    sample: on a finite lattice, use Monte Carlo at fixed Sz and particle number
    samples: samples per estimate, or all for an exact sum (default: a growing number from 1024 per iteration, 4096 to measure)
    chains: Markov chains, in whole sixteens; a thread takes 16 at a time (default: 64)
    particles: the sampled number of particles (default: half filling, or one a site)
    sz: the sampled total Sz (default: the least)
    step: the first step of sr or sign; thermal and quench: the longest step
    gradient_tolerance: converged when the gradient's norm is below this (default: 1e-7)
    energy_tolerance: converged when ten iterations gain less than this (default: 1e-7; from D=3 on, 1e-6 for spins and bosons without --conserve)
    max_iterations: stop after this many iterations, counted across resumes
    target_energy: stop once the working and the confirmed energy are at or below this
    environment_steps: most steps per environment (default: 5000)
    solver_steps: most GMRES steps per gradient (default: 1000)
    chain: start each point from the one before it along this parameter
    chain_only: with --chain: do not compare each point with a fresh start, which saves that search
    operator: an expression to measure, as in "Sz", or "Sz[0]*Sz[1] @ 0,0 2,1"; repeatable
    variance: give the energy variance per site
    time_limit: stop in time to save; under Slurm, the time per task (default: 1h)
    save_every: time between checkpoints (default: 30s)
    backend: native, portable or tensorflow
    threads: threads per task; under Slurm, its CPUs (default there: 1)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    executor: local or slurm (default: local)
    jobs: tasks that run at once (default: 1; under Slurm, any number)
    memory: Slurm: memory per task, as in 16G (default: the estimate for the largest χ)
    partition: Slurm: the partition
    sbatch: Slurm: a further argument of sbatch, as in --sbatch=--account=physics; repeatable
    wait: Slurm: wait until the tasks have ended
    beta: thermal: inverse temperatures, as in 0.5,1 or 0.1:2:0.1
    method: thermal: evolve from infinite temperature, or renormalize imaginary time for each β (default: evolve)
    update: thermal and quench: neighbourhood (default), simple or fidelity: how much of the lattice a truncation sees; on the cubic lattice: simple (default) or superorthogonal
    correlator: thermal and quench: an expression in two sites, for --distance and S(q) (default: S·S, or n·n); repeatable
    distance: thermal and quench: give correlators up to this many steps (default with --correlator: 10)
    momentum: thermal and quench: give S(q) at a wave vector such as "pi,pi"; repeatable
    time: quench: times, as in 0.1,0.2 or 0:1:0.05
    product: quench: start each site in the highest eigenstate of an expression, as in "X" or "(-1)^(x+y) * Sz"
    ramp: quench: a parameter as a formula in time, as in "h=3*(1-time)"; repeatable
    cluster_size: on the cubic lattice: 1x1x2, 2x2x2 (default) or 3x3x4
    boundary_dimension: on the cubic lattice: the bond dimension of the boundary iPEPS (default: twice D)
    tau: on the cubic lattice: the last time step, or all as in 0.1,0.01 (default: 0.01 over the size of the Hamiltonian)
    sweeps: on the cubic lattice: most sweeps with each time step (default: 2000)
    tolerance: on the cubic lattice: settled when the state changes more slowly (default: 1e-5)
    dry_run: Slurm: print the job script, and submit and write nothing
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--parameter": parameters,
        "--out": out,
        "-D": D,
        "--seed": seed,
        "--lattice": lattice,
        "--cell": cell,
        "--size": size,
        "--mapped": mapped,
        "--contraction": contraction,
        "--init": init,
        "--complex": complex,
        "--parity": parity,
        "--conserve": conserve,
        "--bond-charges": bond_charges,
        "--cylinder": cylinder,
        "--ansatz": ansatz,
        "--periodic": periodic,
        "--density": density,
        "--pin": pin,
        "--optimize-spiral": optimize_spiral,
        "--chi": chi,
        "--starts": starts,
        "--optimizer": optimizer,
        "--sample": sample,
        "--samples": samples,
        "--chains": chains,
        "--particles": particles,
        "--sz": sz,
        "--step": step,
        "--gradient-tolerance": gradient_tolerance,
        "--energy-tolerance": energy_tolerance,
        "--max-iterations": max_iterations,
        "--target-energy": target_energy,
        "--environment-steps": environment_steps,
        "--solver-steps": solver_steps,
        "--chain": chain,
        "--chain-only": chain_only,
        "--operator": operator,
        "--variance": variance,
        "--time-limit": time_limit,
        "--save-every": save_every,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
        "--executor": executor,
        "--jobs": jobs,
        "--memory": memory,
        "--partition": partition,
        "--sbatch": sbatch,
        "--wait": wait,
        "--beta": beta,
        "--method": method,
        "--update": update,
        "--correlator": correlator,
        "--distance": distance,
        "--momentum": momentum,
        "--time": time,
        "--product": product,
        "--ramp": ramp,
        "--cluster-size": cluster_size,
        "--boundary-dimension": boundary_dimension,
        "--tau": tau,
        "--sweeps": sweeps,
        "--tolerance": tolerance,
        "--dry-run": dry_run,
    }
    return call("sweep", model, options, progress)


def collect(
    folder: Source,
    *,
    wait: bool = False,
    progress: Progress = show,
) -> Result:
    """Gather the table of a sweep, or the momenta of a spectrum, without running it.

    wait: Slurm: wait until the tasks have ended
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--wait": wait,
    }
    return call("collect", folder, options, progress)


def classical(
    lattice: str,
    *,
    beta: float | Iterable[float] | str,
    potts: int | None = None,
    coupling: float | Iterable[float] | str | None = None,
    field: float | None = None,
    chi: int | None = None,
    mapped: bool = False,
    environment_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    out: File | None = None,
    force: bool = False,
    progress: Progress = show,
) -> Result:
    """The classical Ising or Potts model.

    beta: inverse temperature, or several as in 0.2:0.4:0.05
    potts: the Potts model with this many states, in place of the Ising model
    coupling: J, negative for an antiferromagnet, or one for each bond as in 1,0.5,0.2 (default: 1)
    field: a field that favours the first state
    chi: environment dimension (default: 24)
    mapped: use the square network, with one tensor for each primitive cell
    environment_steps: most steps per environment (default: 20000)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    out: also write the result to a .json, .csv or .arrow file
    force: replace an existing file
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--beta": beta,
        "--potts": potts,
        "--coupling": coupling,
        "--field": field,
        "--chi": chi,
        "--mapped": mapped,
        "--environment-steps": environment_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
        "--out": out,
        "--force": force,
    }
    return call("classical", lattice, options, progress)


def resume(
    checkpoint: Source,
    *,
    chi: int | None = None,
    samples: int | str | None = None,
    error: float | None = None,
    beta: float | Iterable[float] | str | None = None,
    time: float | Iterable[float] | str | None = None,
    max_iterations: int | None = None,
    target_energy: float | None = None,
    time_limit: float | str | None = None,
    save_every: float | str | None = None,
    out: File | None = None,
    force: bool = False,
    environment_steps: int | None = None,
    solver_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    progress: Progress = show,
) -> Result:
    """Carry a run on.

    chi: largest working environment dimension (default: chosen and raised as needed)
    samples: samples per estimate, or all for an exact sum (default: a growing number from 1024 per iteration, 4096 to measure)
    error: the standard error per site at which a projection ends (default: 1e-4 of the model's scale; for a bound, 10% of its gain)
    beta: further inverse temperatures for a thermal run
    time: further times for a quench
    max_iterations: stop after this many iterations, counted across resumes
    target_energy: stop once the working and the confirmed energy are at or below this
    time_limit: stop in time to save, as in 90m
    save_every: time between checkpoints (default: 30s)
    out: the checkpoint file
    force: replace another run's file
    environment_steps: most steps per environment
    solver_steps: most GMRES steps per gradient
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--chi": chi,
        "--samples": samples,
        "--error": error,
        "--beta": beta,
        "--time": time,
        "--max-iterations": max_iterations,
        "--target-energy": target_energy,
        "--time-limit": time_limit,
        "--save-every": save_every,
        "--out": out,
        "--force": force,
        "--environment-steps": environment_steps,
        "--solver-steps": solver_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
    }
    return call("resume", checkpoint, options, progress)


def measure(
    state: Source,
    *,
    model: File | None = None,
    parameters: Parameters | None = None,
    chi: float | Iterable[float] | str | None = None,
    operator: str | Iterable[str] | None = None,
    correlator: str | Iterable[str] | None = None,
    distance: int | None = None,
    structure_factor: bool = False,
    q_points: int | None = None,
    momentum: str | Iterable[float] | Iterable[str | Iterable[float]] | None = None,
    variance: bool = False,
    topology: bool = False,
    cylinder: int | None = None,
    cut: str | None = None,
    cylinder_method: str | None = None,
    at: float | None = None,
    cell: str | None = None,
    conserve: str | None = None,
    mirror: bool = False,
    size: str | Iterable[int] | None = None,
    periodic: bool = False,
    mapped: bool = False,
    contraction: str | None = None,
    cluster_size: str | None = None,
    boundary_dimension: int | None = None,
    sample: bool = False,
    samples: int | str | None = None,
    chains: int | None = None,
    particles: int | None = None,
    sz: float | None = None,
    seed: int | None = None,
    environment_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    out: File | None = None,
    force: bool = False,
    progress: Progress = show,
) -> Result:
    """Energy and observables of a checkpoint or an imported state.

    model: in place of the checkpoint's
    parameters: the model's, by name
    chi: environment dimension, or several as in 16,32,64 (default: a checkpoint's checkChi, else 6D²)
    operator: an expression to measure, as in "Sz", or "Sz[0]*Sz[1] @ 0,0 2,1"; repeatable
    correlator: an expression in two sites, for --distance and S(q) (default: S·S, or n·n); repeatable
    distance: give correlators up to this many steps (default with --correlator: 10)
    structure_factor: give S(q) on a grid of wave vectors
    q_points: steps of that grid from 0 to 2π (default: 24)
    momentum: give S(q) at a wave vector such as "pi,pi"; repeatable
    variance: give the energy variance per site
    topology: look for Z2 topological order: entropy and modular matrices
    cylinder: give the entanglement across a cut around a cylinder of this circumference
    cut: cut that cylinder after this column or row of tensors, as in y=1 (default: x=0); on a finite lattice, give the Rényi entropy across that cut
    cylinder_method: its exact transfer matrix, or a ring of CTMRG edges (default: exact if it is narrow)
    at: the β or time of a thermal run or quench (default: its last)
    cell: auto, c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: a file's own, else auto)
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    mirror: reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice
    size: cut a finite open lattice, as in 4x4, out of an infinite state
    periodic: with --sample and --size: tile a torus instead
    mapped: use tensors with four bonds on a triangular, kagome or honeycomb lattice
    contraction: ctmrg or boundary (default: ctmrg, but boundary on a finite lattice); on the cubic lattice, cluster, boundary or single-layer
    cluster_size: on the cubic lattice: 1x1x2, 2x2x2 (default) or 3x3x4
    boundary_dimension: on the cubic lattice: the bond dimension of the boundary iPEPS (default: twice D)
    sample: on a finite lattice, use Monte Carlo at fixed Sz and particle number
    samples: samples per estimate, or all for an exact sum (default: a growing number from 1024 per iteration, 4096 to measure)
    chains: Markov chains, in whole sixteens; a thread takes 16 at a time (default: 64)
    particles: the sampled number of particles (default: half filling, or one a site)
    sz: the sampled total Sz (default: the least)
    seed: seed of the samples (default: 1)
    environment_steps: most steps per environment (default: 5000)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    out: also write the result to a .json, .csv or .arrow file
    force: replace an existing file
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--model": model,
        "--parameter": parameters,
        "--chi": chi,
        "--operator": operator,
        "--correlator": correlator,
        "--distance": distance,
        "--structure-factor": structure_factor,
        "--q-points": q_points,
        "--momentum": momentum,
        "--variance": variance,
        "--topology": topology,
        "--cylinder": cylinder,
        "--cut": cut,
        "--cylinder-method": cylinder_method,
        "--at": at,
        "--cell": cell,
        "--conserve": conserve,
        "--mirror": mirror,
        "--size": size,
        "--periodic": periodic,
        "--mapped": mapped,
        "--contraction": contraction,
        "--cluster-size": cluster_size,
        "--boundary-dimension": boundary_dimension,
        "--sample": sample,
        "--samples": samples,
        "--chains": chains,
        "--particles": particles,
        "--sz": sz,
        "--seed": seed,
        "--environment-steps": environment_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
        "--out": out,
        "--force": force,
    }
    return call("measure", state, options, progress)


def spectrum(
    state: Source,
    *,
    model: File | None = None,
    parameters: Parameters | None = None,
    momentum: str | Iterable[float] | Iterable[str | Iterable[float]] | None = None,
    path: str | None = None,
    points: int | None = None,
    operator: str | Iterable[str] | None = None,
    broadening: float | None = None,
    charge: str | None = None,
    chi: int | None = None,
    cell: str | None = None,
    conserve: str | None = None,
    mirror: bool = False,
    mapped: bool = False,
    time_limit: float | str | None = None,
    save_every: float | str | None = None,
    out: File | None = None,
    force: bool = False,
    environment_steps: int | None = None,
    solver_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    executor: str | None = None,
    jobs: int | None = None,
    memory: str | None = None,
    partition: str | None = None,
    sbatch: str | Iterable[str] | None = None,
    wait: bool = False,
    progress: Progress = show,
) -> Result:
    """Excitations of a state: their energies, spectral weights and S(q,ω).

    model: in place of the checkpoint's
    parameters: the model's, by name
    momentum: a wave vector such as "pi,0"; repeatable
    path: a path through named points of the zone, as in G,X,M,G or G,K,M,G
    points: how many momenta the path has in all (default: 20)
    operator: a one-site operator whose weights to give, as in "Sp"; repeatable (default: Sx, Sy, Sz, n, b and bdag, where the sites have them)
    broadening: give S(q,ω) too, with peaks of this half width
    charge: only the modes that add these charges to a symmetric state: Sz or n as in 1,-1, or n:Sz as in 0:1
    chi: environment dimension (default: 2.5D², at least 12)
    cell: auto, c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: a file's own, else auto)
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    mirror: reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice
    mapped: use tensors with four bonds on a triangular, kagome or honeycomb lattice
    time_limit: stop in time to save; under Slurm, the time per task (default: 1h)
    save_every: time between checkpoints (default: 30s)
    out: the checkpoint file; or a .json or .csv file for the result
    force: replace another run's file
    environment_steps: most steps per environment (default: 5000)
    solver_steps: most GMRES steps per vector (default: 1000)
    backend: native, portable or tensorflow
    threads: threads per task; under Slurm, its CPUs (default there: 1)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    executor: local or slurm (default: local)
    jobs: tasks that run at once (default: 1; under Slurm, any number)
    memory: Slurm: memory per task, as in 16G (default: the estimate for the largest χ)
    partition: Slurm: the partition
    sbatch: Slurm: a further argument of sbatch, as in --sbatch=--account=physics; repeatable
    wait: Slurm: wait until the tasks have ended
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--model": model,
        "--parameter": parameters,
        "--momentum": momentum,
        "--path": path,
        "--points": points,
        "--operator": operator,
        "--broadening": broadening,
        "--charge": charge,
        "--chi": chi,
        "--cell": cell,
        "--conserve": conserve,
        "--mirror": mirror,
        "--mapped": mapped,
        "--time-limit": time_limit,
        "--save-every": save_every,
        "--out": out,
        "--force": force,
        "--environment-steps": environment_steps,
        "--solver-steps": solver_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
        "--executor": executor,
        "--jobs": jobs,
        "--memory": memory,
        "--partition": partition,
        "--sbatch": sbatch,
        "--wait": wait,
    }
    return call("spectrum", state, options, progress)


def project(
    state: Source,
    *,
    model: File | None = None,
    parameters: Parameters | None = None,
    size: str | Iterable[int] | None = None,
    periodic: bool = False,
    mirror: bool = False,
    chi: int | None = None,
    walkers: int | None = None,
    error: float | None = None,
    relaxation: float | None = None,
    particles: int | None = None,
    sz: float | None = None,
    seed: int | None = None,
    operator: str | Iterable[str] | None = None,
    correlator: str | Iterable[str] | None = None,
    distance: int | None = None,
    momentum: str | Iterable[float] | Iterable[str | Iterable[float]] | None = None,
    max_iterations: int | None = None,
    time_limit: float | str | None = None,
    save_every: float | str | None = None,
    out: File | None = None,
    force: bool = False,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    progress: Progress = show,
) -> Result:
    """Go below a state's energy by Green's function Monte Carlo, with it as the guide.

    model: in place of the checkpoint's
    parameters: the model's, by name
    size: the lattice for an infinite guide, as in 6x6: cut out of it, or with --periodic tiled
    periodic: join opposite edges into a torus
    mirror: reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice
    chi: the dimension of the amplitudes' contraction (default: twice D, at least 4; on a torus 9)
    walkers: walkers, in whole batches of 32; a thread takes a batch at a time (default: 4 for each tensor, at least 128)
    error: the standard error per site at which a projection ends (default: 1e-4 of the model's scale; for a bound, 10% of its gain)
    relaxation: the imaginary time of a block, which must outlast the slowest mode (default: by the lattice's size)
    particles: the sampled number of particles (default: half filling, or one a site)
    sz: the sampled total Sz (default: the least)
    seed: seed of the random numbers (default: 1)
    operator: a diagonal expression to measure by forward walking, as in "Sz[0]*Sz[1]"; repeatable
    correlator: a diagonal expression in two sites, for --distance and --momentum (default: Sz·Sz, or n·n); repeatable
    distance: give correlators up to this many steps (default with --correlator: 10)
    momentum: give S(q) and M² at a wave vector such as "pi,pi"; repeatable
    max_iterations: stop after this many blocks, counted across resumes
    time_limit: stop in time to save, as in 90m
    save_every: time between checkpoints (default: 30s)
    out: the checkpoint file; or a .json or .csv file for the result
    force: replace another run's file
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--model": model,
        "--parameter": parameters,
        "--size": size,
        "--periodic": periodic,
        "--mirror": mirror,
        "--chi": chi,
        "--walkers": walkers,
        "--error": error,
        "--relaxation": relaxation,
        "--particles": particles,
        "--sz": sz,
        "--seed": seed,
        "--operator": operator,
        "--correlator": correlator,
        "--distance": distance,
        "--momentum": momentum,
        "--max-iterations": max_iterations,
        "--time-limit": time_limit,
        "--save-every": save_every,
        "--out": out,
        "--force": force,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
    }
    return call("project", state, options, progress)


def overlap(
    states: Iterable[Source],
    *,
    cut: str | None = None,
    chi: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    out: File | None = None,
    force: bool = False,
    progress: Progress = show,
) -> Result:
    """Overlaps and Rényi entropies of finite states, and their least entangled superpositions.

    cut: cut after this column or row of tensors, as in y=3 (default: through the middle)
    chi: the boundaries' dimension on an open lattice (default: 2D², at least 16)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    out: also write the result to a .json, .csv or .arrow file
    force: replace an existing file
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--cut": cut,
        "--chi": chi,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
        "--out": out,
        "--force": force,
    }
    return call("overlap", states, options, progress)


def extrapolate(
    states: Iterable[Source],
    *,
    model: File | None = None,
    parameters: Parameters | None = None,
    chi: float | Iterable[float] | str | None = None,
    variance: bool = False,
    contraction: str | None = None,
    cluster_size: str | None = None,
    boundary_dimension: int | None = None,
    conserve: str | None = None,
    mirror: bool = False,
    environment_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    out: File | None = None,
    force: bool = False,
    progress: Progress = show,
) -> Result:
    """Energy and magnetisation at infinite D, from several states of one model.

    model: in place of the checkpoint's
    parameters: the model's, by name
    chi: environment dimensions for every state (default: three up to its checkChi)
    variance: extrapolate in the energy variance too
    contraction: on the cubic lattice: boundary (default up to D=3), single-layer (from D=4), or cluster, which gives no limits
    cluster_size: on the cubic lattice: 1x1x2, 2x2x2 (default) or 3x3x4
    boundary_dimension: on the cubic lattice: the bond dimension of the boundary iPEPS (default: twice D)
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    mirror: reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice
    environment_steps: most steps per environment (default: 5000)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    out: also write the result to a .json, .csv or .arrow file
    force: replace an existing file
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--model": model,
        "--parameter": parameters,
        "--chi": chi,
        "--variance": variance,
        "--contraction": contraction,
        "--cluster-size": cluster_size,
        "--boundary-dimension": boundary_dimension,
        "--conserve": conserve,
        "--mirror": mirror,
        "--environment-steps": environment_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
        "--out": out,
        "--force": force,
    }
    return call("extrapolate", states, options, progress)


def export(
    state: Source,
    *,
    model: File | None = None,
    parameters: Parameters | None = None,
    out: File,
    cell: str | None = None,
    conserve: str | None = None,
    mirror: bool = False,
    mapped: bool = False,
    force: bool = False,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    progress: Progress = show,
) -> Result:
    """Write a state in another format.

    model: in place of the checkpoint's
    parameters: the model's, by name
    out: the file to write: .json (peps-torch), .npz or .arrow
    cell: auto, c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: a file's own, else auto)
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    mirror: reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice
    mapped: use tensors with four bonds on a triangular, kagome or honeycomb lattice
    force: replace an existing file
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--model": model,
        "--parameter": parameters,
        "--out": out,
        "--cell": cell,
        "--conserve": conserve,
        "--mirror": mirror,
        "--mapped": mapped,
        "--force": force,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
    }
    return call("export", state, options, progress)


def report(
    sources: Source | Iterable[Source],
    *,
    model: File | None = None,
    parameters: Parameters | None = None,
    out: File,
    force: bool = False,
    chi: float | Iterable[float] | str | None = None,
    operator: str | Iterable[str] | None = None,
    correlator: str | Iterable[str] | None = None,
    distance: int | None = None,
    q_points: int | None = None,
    momentum: str | Iterable[float] | Iterable[str | Iterable[float]] | None = None,
    variance: bool = False,
    topology: bool = False,
    cylinder: int | None = None,
    cut: str | None = None,
    cylinder_method: str | None = None,
    at: float | None = None,
    cell: str | None = None,
    conserve: str | None = None,
    size: str | Iterable[int] | None = None,
    periodic: bool = False,
    mapped: bool = False,
    contraction: str | None = None,
    cluster_size: str | None = None,
    boundary_dimension: int | None = None,
    sample: bool = False,
    samples: int | str | None = None,
    chains: int | None = None,
    particles: int | None = None,
    sz: float | None = None,
    seed: int | None = None,
    environment_steps: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    progress: Progress = show,
) -> Result:
    """Plot a run, a spectrum, several states or a sweep on one HTML page.

    model: in place of the checkpoint's
    parameters: the model's, by name
    out: the .html file to write
    force: replace an existing file
    chi: environment dimension, or several as in 16,32,64 (default: a checkpoint's checkChi, else 6D²)
    operator: an expression to measure, as in "Sz", or "Sz[0]*Sz[1] @ 0,0 2,1"; repeatable
    correlator: an expression in two sites, for --distance and S(q) (default: S·S, or n·n); repeatable
    distance: plot correlators up to this many steps (default: 10)
    q_points: steps of the map of S(q) from 0 to 2π; 0 leaves it out (default: 24)
    momentum: give S(q) at a wave vector such as "pi,pi"; repeatable
    variance: give the energy variance per site
    topology: look for Z2 topological order: entropy and modular matrices
    cylinder: give the entanglement across a cut around a cylinder of this circumference
    cut: cut that cylinder after this column or row of tensors, as in y=1 (default: x=0); on a finite lattice, give the Rényi entropy across that cut
    cylinder_method: its exact transfer matrix, or a ring of CTMRG edges (default: exact if it is narrow)
    at: the β or time of a thermal run or quench (default: its last)
    cell: auto, c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: a file's own, else auto)
    conserve: keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)
    size: cut a finite open lattice, as in 4x4, out of an infinite state
    periodic: with --sample and --size: tile a torus instead
    mapped: use tensors with four bonds on a triangular, kagome or honeycomb lattice
    contraction: ctmrg or boundary (default: ctmrg, but boundary on a finite lattice); on the cubic lattice, cluster, boundary or single-layer
    cluster_size: on the cubic lattice: 1x1x2, 2x2x2 (default) or 3x3x4
    boundary_dimension: on the cubic lattice: the bond dimension of the boundary iPEPS (default: twice D)
    sample: on a finite lattice, use Monte Carlo at fixed Sz and particle number
    samples: samples per estimate, or all for an exact sum (default: a growing number from 1024 per iteration, 4096 to measure)
    chains: Markov chains, in whole sixteens; a thread takes 16 at a time (default: 64)
    particles: the sampled number of particles (default: half filling, or one a site)
    sz: the sampled total Sz (default: the least)
    seed: seed of the samples (default: 1)
    environment_steps: most steps per environment (default: 5000)
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--model": model,
        "--parameter": parameters,
        "--out": out,
        "--force": force,
        "--chi": chi,
        "--operator": operator,
        "--correlator": correlator,
        "--distance": distance,
        "--q-points": q_points,
        "--momentum": momentum,
        "--variance": variance,
        "--topology": topology,
        "--cylinder": cylinder,
        "--cut": cut,
        "--cylinder-method": cylinder_method,
        "--at": at,
        "--cell": cell,
        "--conserve": conserve,
        "--size": size,
        "--periodic": periodic,
        "--mapped": mapped,
        "--contraction": contraction,
        "--cluster-size": cluster_size,
        "--boundary-dimension": boundary_dimension,
        "--sample": sample,
        "--samples": samples,
        "--chains": chains,
        "--particles": particles,
        "--sz": sz,
        "--seed": seed,
        "--environment-steps": environment_steps,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
    }
    return call("report", sources, options, progress)


def run(
    experiment: File,
    *,
    seed: int | None = None,
    out: File | None = None,
    force: bool = False,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    time_limit: float | str | None = None,
    progress: Progress = show,
) -> Result:
    """Run the stages of a TOML file, and check the values that it expects.

    seed: seed of the random numbers (default: 1)
    out: the checkpoint file
    force: replace another run's file
    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    time_limit: stop all stages together in time to save, as in 90m
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--seed": seed,
        "--out": out,
        "--force": force,
        "--backend": backend,
        "--threads": threads,
        "--device": device,
        "--time-limit": time_limit,
    }
    return call("run", experiment, options, progress)


def models(
    *,
    progress: Progress = show,
) -> Result:
    """List the built-in models and their parameters.

    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {}
    return call("models", None, options, progress)


def info(
    state: Source | None = None,
    *,
    backend: str | None = None,
    threads: int | None = None,
    device: int | str | None = None,
    cell: str | None = None,
    mirror: bool = False,
    progress: Progress = show,
) -> Result:
    """Show the back end in use, or what a checkpoint holds.

    backend: native, portable or tensorflow
    threads: threads of the native kernel (default: the cores, up to 8)
    device: for tensorflow: the number of a GPU, or cpu (default: 0)
    cell: auto, c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: a file's own, else auto)
    mirror: reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice
    progress: gets each line of progress, unless it is None
    """
    options: dict[str, object] = {
        "--backend": backend,
        "--threads": threads,
        "--device": device,
        "--cell": cell,
        "--mirror": mirror,
    }
    return call("info", state, options, progress)
