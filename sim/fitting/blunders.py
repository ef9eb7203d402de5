"""Which blunder, if any, explains a build's readings. Each is fitted, and the best is named."""

from collections import Counter
from contextlib import suppress
from math import log
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from sim.errors import ImpossibleRig
from sim.files.threshold_table import Measured
from sim.fitting.estimation import Estimate, Estimation
from sim.fitting.forces import ForceReadings
from sim.fitting.hypotheses import UNIT_FACTORS, Hypothesis, blunders
from sim.fitting.result import Blunder
from sim.results.finding import naming
from sim.rig.parameters import value_of
from sim.rig.parts import Rig
from sim.tools.progress import Progress, unreported

BLUNDER_CHANCE = 0.3
"""Before the readings are seen. Each kind has an equal part of it, which its hypotheses share."""

LEAST_KIND_CHANCE = BLUNDER_CHANCE / 8
"""No kind's part is smaller. Otherwise each further kind that is tried would hide the others."""

CONVINCING = 4.0
"""A blunder is named only if it is this many times as probable as ordinary errors alone. A force
curve has few thresholds and seldom gives such odds, so there the likelier is named, with its doubt.
"""

WORTH_LISTING, ABOUT_EQUAL = 20.0, 3.0
"""A further blunder is listed, or said to fit about equally, if the first is at most this many
times as probable."""

FITTED_PARAMETERS, FEWEST_FITS = 1500, 3
"""To bound the time, the full fits times the rig's parameters stay below the first of these."""

ROUGHEST = 2.0
"""A blunder that leaves a misfit even with this many times the errors has explained nothing."""


class Diagnosis(NamedTuple):
    best: Estimate
    blunders: tuple[Blunder, ...]
    with_friction: Estimate | None
    """The fit with more friction than drawn, unless a blunder of another kind was found."""

    log_evidence: float
    """The logarithm of how probable the readings are, with any one blunder or none."""

    explanations: tuple[tuple[float, Estimate], ...] = ()
    """Each fit that is still possible, after the logarithm of its share of the probability."""


def diagnose(
    drawn: Rig,
    measured: Measured,
    precision: float,
    forces: ForceReadings | None = None,
    progress: Progress = unreported,
) -> Diagnosis:
    ordinary = Estimation(drawn, measured, Hypothesis(), precision, forces).solve()
    hypotheses = list(blunders(drawn))
    if forces:  # nobody numbered the rotors of a curve, and its unit and direction are settled
        hypotheses = [one for one in hypotheses if one.factor == 1 and not one.order]
    of_kind = Counter(hypothesis.kind for hypothesis in hypotheses)
    kind_chance = max(BLUNDER_CHANCE / len(of_kind), LEAST_KIND_CHANCE)

    def log_prior(hypothesis: Hypothesis) -> float:
        return log(kind_chance / of_kind[hypothesis.kind])

    problems = [Estimation(drawn, measured, one, precision, forces) for one in hypotheses]
    problems = [problem for problem in problems if problem.readings]
    problems.sort(key=lambda p: -(p.rough_evidence() + log_prior(p.hypothesis)))
    count = max(FITTED_PARAMETERS // len(ordinary.problem.mixing), FEWEST_FITS)
    estimates: list[Estimate] = []
    problems = [p for n, p in enumerate(problems) if n < count or p.has_friction]
    for done, problem in enumerate(problems, 1):
        progress(done, len(problems) + 1)
        with suppress(ImpossibleRig):  # the fit has come to something that is no rig
            # Once a fit needs no slip, there is no point in looking for slips to excuse its rivals.
            settled = any(map(_is_clean, (ordinary, *estimates)))
            # A hypothesis that only adds unknowns to a clean fit ends near that fit.
            is_near = _is_clean(ordinary) and (problem.hypothesis.freedoms or problem.has_friction)
            estimate = problem.solve(not settled, ordinary.unknowns if is_near else None)
            built_rig(estimate)
            estimates.append(estimate)
    friction = next((one for one in estimates if one.problem.has_friction), None)

    def log_posterior(estimate: Estimate) -> float:
        return estimate.log_evidence + log_prior(estimate.problem.hypothesis)

    # Either spring of a pair, or both, is the same fault to the builder. Their chances add.
    faults: dict[object, list[Estimate]] = {}
    for estimate in sorted(estimates, key=log_posterior, reverse=True):
        one = estimate.problem.hypothesis
        if estimate.explains(ROUGHEST):
            faults.setdefault((one.kind, one.rotors, one.factor, one.order), []).append(estimate)
    scored = [(float(logsumexp([*map(log_posterior, same)])), same[0]) for same in faults.values()]
    scored.sort(key=lambda item: -item[0])
    no_blunder = ordinary.log_evidence + log(1 - BLUNDER_CHANCE)
    total = float(logsumexp([no_blunder, *(score for score, _ in scored)]))
    explanations = (
        (no_blunder - total, ordinary),
        *((log_posterior(one) - total, one) for same in faults.values() for one in same),
    )
    convincing = no_blunder + log(CONVINCING)
    if not scored or scored[0][0] < (no_blunder if forces else convincing):
        return Diagnosis(ordinary, (), friction, total, explanations)
    top, best = scored[0]
    found = []
    for score, estimate in scored:
        if score > max(top - log(WORTH_LISTING), no_blunder):
            one, message = estimate.problem.hypothesis, _words(estimate, drawn)
            if estimate is not best:
                equal = score > top - log(ABOUT_EQUAL)
                message = f"{'This fits about equally well' if equal else 'Less likely'}: {message}"
            elif score < convincing:
                chance = np.exp(no_blunder - total)
                message += f" This is not certain: ordinary errors have a chance of {chance:.0%}."
            found.append(Blunder(one.kind, one.rotors, message, float(np.exp(score - total))))
    with_friction = best if best.problem.has_friction else None
    return Diagnosis(best, tuple(found), with_friction, total, explanations)


def _is_clean(estimate: Estimate) -> bool:
    return estimate.explains() and not estimate.slips.any()


def zero_shift(estimate: Estimate) -> float:
    """In cm: what must be added to every reading, if the rod's zero was in the wrong place."""
    hypothesis = estimate.problem.hypothesis
    if hypothesis.kind != "zero":
        return 0.0
    return float(estimate.unknowns[-1] * max(hypothesis.freedoms[0].values()))


def built_rig(estimate: Estimate) -> Rig:
    """As it was built, with any blunder in a part. A blunder in the table is not the rig's."""
    problem = estimate.problem
    return problem.builds_at(estimate.unknowns).built(problem.rig_mixing @ estimate.unknowns)


def _words(estimate: Estimate, drawn: Rig) -> str:
    """What is probably wrong, and then what to do about it."""
    problem = estimate.problem
    one, rotors = problem.hypothesis, naming(problem.hypothesis.rotors or (1,))
    if one.kind == "spring":
        return _spring_words(estimate)
    if one.kind == "foot":
        (offset,) = one.freedoms[0]
        error = value_of(built_rig(estimate), offset) - value_of(drawn, offset)
        return (
            f"The foot of {rotors}'s drive spring seems to be {abs(error):.1f} cm too far to the "
            f"{'right' if error > 0 else 'left'}. Measure its offset, which should be "
            f"{value_of(drawn, offset):g} cm."
        )
    if one.kind == "post":
        (post,) = one.freedoms[0]
        return (
            f"The {post.key.replace('_', ' ')} of {rotors} seems to stand at "
            f"{value_of(built_rig(estimate), post):.0f}°. Measure its angle, which should be "
            f"{value_of(drawn, post):g}°."
        )
    if one.coupling is not None:
        built, wanted = (rig.couplings[one.coupling].kind for rig in (one.rig(drawn), drawn))
        return f"The springs between {rotors} seem to be {built}. Mount them {wanted}, as drawn."
    if one.kind == "friction":
        value, error = friction_of(estimate)
        return (
            f"The bearings seem to have a friction of {value:.3f} ± {error:.3f} cm, where the "
            f"drawing has {drawn.physics.friction:g} cm. Free them, or use the fitted rig, which "
            "has it."
        )
    if one.kind == "reversed":
        what = "have the wrong sign. The drive γ must grow as the rod moves toward the last rotor"
    elif one.kind == "zero":
        shift = zero_shift(estimate)
        what = (
            f"all be {abs(shift):.1f} cm too {'low' if shift > 0 else 'high'}. Check the rod's zero"
        )
    elif one.kind == "units" and UNIT_FACTORS[one.factor]:
        what = f"be in {UNIT_FACTORS[one.factor]}. Give their unit with `length_unit=`"
    elif one.kind == "units":
        what = f"be {1 / one.factor:.3g} times their value in cm. Check their unit"
    elif one.order == tuple(reversed(range(len(one.order)))):
        what = (
            "have the rotors numbered from the other end. Rotor 1 is on the left, seen from the rod"
        )
    else:
        exchanged = [i + 1 for i, place in enumerate(one.order) if i != place]
        what = f"have the numbers of {naming(exchanged)} exchanged. Check their labels"
    return f"The readings seem to {what}. The fit has corrected them."


def _spring_words(estimate: Estimate) -> str:
    problem, built = estimate.problem, built_rig(estimate)
    one, drawn = problem.hypothesis, problem.builds.rig
    (stiffness, *twin), (length, *_) = one.freedoms
    if stiffness.table == "rotor":
        which = f"The drive spring of {naming(one.rotors)} seems"
    elif twin:
        which = f"Both springs between {naming(one.rotors)} seem"
    else:
        spring = drawn.springs[stiffness.index_]
        which = (
            f"A spring between {naming(one.rotors)}, probably the one at {spring.arms[0]:+g} cm on "
            f"rotor {spring.rotors[0]}, seems"
        )
    return (
        f"{which} to be wrong, with roughly {value_of(built, stiffness):.2g} N/cm and a rest "
        f"length of {value_of(built, length):.1f} cm. The drawing has "
        f"{value_of(drawn, stiffness):g} N/cm and {value_of(drawn, length):g} cm. Replace it, or "
        "check its wire."
    )


def friction_of(estimate: Estimate) -> tuple[float, float]:
    """The friction in cm of a fit that had it free, and its standard deviation."""
    problem = estimate.problem
    deviations = np.sqrt(np.diag(estimate.covariance))
    drawn = problem.builds.rig.physics.friction
    return drawn + problem.friction(estimate.unknowns), problem.friction(deviations)
