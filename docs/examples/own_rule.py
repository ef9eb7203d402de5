"""Can a rig learn with a rule of my own?

`sim.learn` [teaches a rig](../learning.md) to flip its rotors in the same order as another rig.
After each mistake, a rule nudges some of the parts. A rule is a function that takes the rig's
settings and a `Correction`, which says whose threshold should move, and which way. It returns how
much to add to each parameter, by the names that `sim.sweep` takes.

The rule here is the built-in one, `sim.local_rule`, but it never touches a coupling. That is enough
to imitate the scene `uncoupled`. It is not enough for the latch, whose rotors must act on each
other.

The picture shows the mistakes in each round of lessons on the latch, for both rules. The built-in
rule comes to a round with no mistake. The rule without couplings goes on making mistakes until the
script stops it.
"""

import matplotlib.pyplot as plt

import sim


def no_couplings(rig, correction):
    nudges = sim.local_rule(rig, correction)
    return {name: nudge for name, nudge in nudges.items() if name.startswith("rotor")}


figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
for rule in (sim.local_rule, no_couplings):
    for teacher in ("uncoupled", "latch"):
        taught = sim.learn(teacher, rule=rule, max_mistakes=200)
        verdict = "learns" if taught.learnt else "does not learn"
        print(f"{rule.__name__} {verdict} {teacher}")
        if teacher == "latch":
            mistakes = taught.mistakes_by_round
            ax.plot(range(1, len(mistakes) + 1), mistakes, ".-", label=rule.__name__)

ax.set(xlabel="round of lessons", ylabel="mistakes in the round")
ax.yaxis.get_major_locator().set_params(integer=True)
ax.legend()
figure.savefig("own_rule.png")
