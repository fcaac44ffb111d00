"""Cools the half-filled Hubbard model by YASTN's neighbourhood update, and prints the seconds and the summed truncation error.

Arguments: YASTN's folder, whether the spins hop `together` or `apart`, U, D, beta, and the number of second-order steps.
"""
import sys
import time

folder, gating, *numbers = sys.argv[1:]
U, D, beta, steps = float(numbers[0]), int(numbers[1]), float(numbers[2]), int(numbers[3])
sys.path.insert(0, folder)

import yastn  # noqa: E402
from yastn.tn import fpeps  # noqa: E402

electrons = yastn.operators.SpinfulFermions(sym="U1xU1")
one = electrons.I()
lattice = fpeps.CheckerboardLattice()
state = fpeps.product_peps(geometry=lattice, vectors=one)
# The state takes half of beta, and each gate is applied forth and back.
tau = beta / steps / 4
# Together they take half as many truncations, as in tapeps. Apart, as in YASTN's quick start, each is smaller.
hopping = sum(
    (
        -yastn.fkron(first, second, sites=sites)
        for spin in "ud"
        for first, second, sites in [
            (electrons.cp(spin), electrons.c(spin), (0, 1)),
            (electrons.cp(spin), electrons.c(spin), (1, 0)),
        ]
    ),
    start=0 * yastn.fkron(one, one, sites=(0, 1)),
)
apart = [fpeps.gates.gate_nn_hopping(1, tau, one, electrons.c(spin), electrons.cp(spin)) for spin in "ud"]
gates = fpeps.gates.distribute(
    lattice,
    gates_nn=apart if gating == "apart" else fpeps.gates.gate_nn_exp(tau, one, hopping),
    gates_local=fpeps.gates.gate_local_Coulomb(0, 0, U, tau, one, electrons.n("u"), electrons.n("d")),
)
neighbourhood = fpeps.EnvNTU(state, which="NN")
began = time.perf_counter()
history = [fpeps.evolution_step_(neighbourhood, gates, opts_svd={"D_total": D, "tol": 1e-12}) for _ in range(steps)]
print(time.perf_counter() - began, fpeps.accumulated_truncation_error(history))
