"""Draws the traces that `npm run bench -- --traces FILE` saves: python3 plot.py FILE docs/energy-time.svg"""
import json
import sys

import matplotlib.pyplot as plt
import numpy as np

COLOURS = {"tapeps": "#0072b2", "QRCTM": "#e69f00", "peps-torch": "#009e73"}

with open(sys.argv[1]) as file:
    contests = json.load(file)
plt.rcParams["svg.fonttype"] = "none"
figure, panels = plt.subplots(1, len(contests), figsize=(3 * len(contests), 3), squeeze=False, layout="constrained")
for panel, contest in zip(panels[0], contests):
    for program, runs in contest["runs"].items():
        for i, run in enumerate(runs[:3]):
            seconds, energies = np.array(run["trace"]).reshape(-1, 2).T
            panel.plot(seconds, np.minimum.accumulate(energies), color=COLOURS[program], lw=1, label=None if i else program)
    target = contest["target"]
    panel.axhline(target, color="grey", ls=":", lw=1)
    panel.set(xscale="log", xlim=(0.2, 300), xlabel="seconds", ylim=(target - 0.001, target + 0.012))
    panel.set_title("{name}: {cell}, D={D}, χ={chi}".format(**contest), fontsize=10)
panels[0][0].set_ylabel("energy per site")
panels[0][0].legend(frameon=False, loc="upper right", fontsize=8, handlelength=1)
figure.savefig(sys.argv[2], metadata={"Date": None})
