"""The pictures of two searches that take too long for their pages to run."""

import sim

DOTS_PER_INCH = 130


def draw_pulse_map(path):
    reached = sim.reach("pulses", "-+-", max_rate=400, map_pulses=True)
    sim.plot_reach(reached).figure.savefig(path, dpi=DOTS_PER_INCH)


def draw_rig_of_period_3(path):
    best = sim.search(100_000, size=5, period=3).finds[0]
    designed = sim.design(best.model, scale=15)
    sim.plot_rig(designed.rig).figure.savefig(path, dpi=DOTS_PER_INCH, bbox_inches="tight")


PICTURES = {"time/map.png": draw_pulse_map, "research/period3.png": draw_rig_of_period_3}
