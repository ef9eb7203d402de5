"""Finds which blunder, if any, explains a build's readings.

The readings are fitted with ordinary errors alone, and then under each of the likelier
`hypotheses`. By Bayes' rule, the probability of each is its prior chance times its evidence. The
most probable blunder is named if it beats ordinary errors by enough.
"""

from collections import Counter
from collections.abc import Sequence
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
"""The chance of a blunder before the readings are seen. Each kind has an equal part of it, which
its hypotheses share."""

LEAST_KIND_CHANCE = BLUNDER_CHANCE / 8
"""No kind's part is smaller. Otherwise each further kind that is tried would hide the others."""

CONVINCING = 4.0
"""A blunder is named only if it is this many times as probable as ordinary errors alone. A force
curve has few thresholds and seldom gives such odds, so there the likelier is named, with its doubt.
"""

WORTH_LISTING = 20.0
"""A further blunder is listed if the first is at most this many times as probable."""

ABOUT_EQUAL = 3.0
"""It is said to fit about equally well if the first is at most this many times as probable."""

FITTED_PARAMETERS = 1500
"""To bound the time, the number of full fits times the rig's parameters stays below this."""

FEWEST_FITS = 3
"""This many hypotheses get a full fit, however large the rig is."""

ROUGHEST = 2.0
"""A blunder that leaves a misfit even with this many times the errors has explained nothing."""


class Diagnosis(NamedTuple):
    """The best fit of some readings, the blunders that it suggests, and the rival fits."""

    best: Estimate
    blunders: tuple[Blunder, ...]
    with_friction: Estimate | None
    """The fit with more friction than drawn, unless a blunder of another kind was found."""

    log_evidence: float
    """The logarithm of how probable the readings are, with any one blunder or none."""

    explanations: tuple[tuple[float, Estimate], ...] = ()
    """Each fit that is still possible, after the logarithm of its share of the probability."""


class _Fault(NamedTuple):
    """One mistake as the builder sees it, which several hypotheses may describe."""

    score: float
    """The logarithm of its prior chance times its evidence."""

    estimate: Estimate
    """The most probable of its fits."""


def diagnose(
    drawn: Rig,
    measured: Measured,
    precision: float,
    forces: ForceReadings | None = None,
    progress: Progress = unreported,
) -> Diagnosis:
    """Fit the readings with and without each likely blunder, and weigh the fits."""
    ordinary = Estimation(drawn, measured, Hypothesis(), precision, forces).solve()
    hypotheses = list(blunders(drawn))
    if forces:  # Nobody numbered the rotors of a curve, and its unit and direction are settled.
        hypotheses = [guess for guess in hypotheses if guess.factor == 1 and not guess.order]
    log_priors = _log_priors(hypotheses)

    def rough_score(problem: Estimation) -> float:
        return problem.rough_evidence() + log_priors[problem.hypothesis.kind]

    def score_of(estimate: Estimate) -> float:
        return estimate.log_evidence + log_priors[estimate.problem.hypothesis.kind]

    problems = [Estimation(drawn, measured, guess, precision, forces) for guess in hypotheses]
    problems = [problem for problem in problems if problem.readings]
    problems.sort(key=lambda problem: -rough_score(problem))
    count = max(FITTED_PARAMETERS // len(ordinary.problem.mixing), FEWEST_FITS)
    # The friction is reported even when it is no blunder, so it is always fitted.
    problems = [problem for n, problem in enumerate(problems) if n < count or problem.has_friction]
    estimates = _solve_all(problems, ordinary, progress)
    friction = next((estimate for estimate in estimates if estimate.problem.has_friction), None)

    groups = _grouped_by_fault(sorted(estimates, key=score_of, reverse=True))
    faults = []
    for group in groups:
        score = float(logsumexp([score_of(estimate) for estimate in group]))
        faults.append(_Fault(score, group[0]))
    faults.sort(key=lambda fault: -fault.score)
    no_blunder = ordinary.log_evidence + log(1 - BLUNDER_CHANCE)
    total = float(logsumexp([no_blunder, *(fault.score for fault in faults)]))
    explanations = [(no_blunder - total, ordinary)]
    for group in groups:
        explanations += [(score_of(estimate) - total, estimate) for estimate in group]

    least_score = no_blunder if forces else no_blunder + log(CONVINCING)
    if not faults or faults[0].score < least_score:
        return Diagnosis(ordinary, (), friction, total, tuple(explanations))
    best = faults[0].estimate
    named = _named_blunders(faults, drawn, no_blunder, total)
    with_friction = best if best.problem.has_friction else None
    return Diagnosis(best, named, with_friction, total, tuple(explanations))


def _log_priors(hypotheses: Sequence[Hypothesis]) -> dict[str, float]:
    """Return the logarithm of the prior chance of one hypothesis of each kind."""
    counts = Counter(hypothesis.kind for hypothesis in hypotheses)
    kind_chance = max(BLUNDER_CHANCE / len(counts), LEAST_KIND_CHANCE)
    return {kind: log(kind_chance / count) for kind, count in counts.items()}


def _solve_all(
    problems: Sequence[Estimation], ordinary: Estimate, progress: Progress
) -> list[Estimate]:
    """Solve each problem in turn, and leave out any whose fit comes to an impossible rig."""
    estimates: list[Estimate] = []
    for done, problem in enumerate(problems, 1):
        progress(done, len(problems) + 1)
        with suppress(ImpossibleRig):
            # Once a fit needs no slip, there is no point in looking for slips to excuse its rivals.
            is_settled = any(map(_is_clean, (ordinary, *estimates)))
            # A hypothesis that only adds unknowns to a clean fit ends near that fit.
            adds_unknowns = problem.hypothesis.freedoms or problem.has_friction
            near = ordinary.unknowns if _is_clean(ordinary) and adds_unknowns else None
            estimate = problem.solve(not is_settled, near)
            built_rig(estimate)  # This raises if no rig has the fitted numbers.
            estimates.append(estimate)
    return estimates


def _grouped_by_fault(estimates: Sequence[Estimate]) -> list[list[Estimate]]:
    """Group the fits that explain the readings by their fault, and keep their order.

    Either spring of a pair, or both, is the same fault to the builder, so their chances add.
    """
    groups: dict[object, list[Estimate]] = {}
    for estimate in estimates:
        if estimate.explains(ROUGHEST):
            hypothesis = estimate.problem.hypothesis
            fault = hypothesis.kind, hypothesis.rotors, hypothesis.factor, hypothesis.order
            groups.setdefault(fault, []).append(estimate)
    return list(groups.values())


def _named_blunders(
    faults: Sequence[_Fault], drawn: Rig, no_blunder: float, total: float
) -> tuple[Blunder, ...]:
    """Describe the faults that are worth listing. The most probable must come first.

    `no_blunder` is the score of ordinary errors, and `total` that of all explanations together.
    """
    best = faults[0]
    least_score = max(best.score - log(WORTH_LISTING), no_blunder)
    listed = [fault for fault in faults if fault.score > least_score]
    named = []
    for fault in listed:
        message = _describe(fault.estimate, drawn)
        if fault is best:
            if fault.score < no_blunder + log(CONVINCING):
                chance = np.exp(no_blunder - total)
                message += (
                    f" This is not certain: there is a chance of {chance:.0%} that the build has "
                    "only ordinary small errors."
                )
        elif fault.score > best.score - log(ABOUT_EQUAL):
            message = f"This fits about equally well: {message}"
        else:
            message = f"Less likely: {message}"
        hypothesis = fault.estimate.problem.hypothesis
        probability = float(np.exp(fault.score - total))
        named.append(Blunder(hypothesis.kind, hypothesis.rotors, message, probability))
    return tuple(named)


def _is_clean(estimate: Estimate) -> bool:
    """Tell whether a fit explains the readings without taking any for a slip."""
    return estimate.explains() and not estimate.slips.any()


def zero_shift(estimate: Estimate) -> float:
    """Return the cm to add to every reading, if the rod's zero was in the wrong place."""
    hypothesis = estimate.problem.hypothesis
    if hypothesis.kind != "zero":
        return 0.0
    return float(estimate.unknowns[-1] * max(hypothesis.freedoms[0].values()))


def built_rig(estimate: Estimate) -> Rig:
    """Return the rig as built, with any blunder in a part but none that is in the table."""
    problem = estimate.problem
    return problem.builds_at(estimate.unknowns).built(problem.rig_mixing @ estimate.unknowns)


def _describe(estimate: Estimate, drawn: Rig) -> str:
    """Say what is probably wrong, and then what to do about it."""
    hypothesis = estimate.problem.hypothesis
    rotors = naming(hypothesis.rotors or (1,))
    if hypothesis.kind == "spring":
        return _describe_spring(estimate)
    if hypothesis.kind == "foot":
        (offset,) = hypothesis.freedoms[0]
        error = value_of(built_rig(estimate), offset) - value_of(drawn, offset)
        return (
            f"The foot of {rotors}'s drive spring seems to be {abs(error):.1f} cm too far to the "
            f"{'right' if error > 0 else 'left'}. Measure its offset, which should be "
            f"{value_of(drawn, offset):g} cm."
        )
    if hypothesis.kind == "post":
        (post,) = hypothesis.freedoms[0]
        side = "left" if post.key == "lower_post" else "right"
        return (
            f"The {side} post of {rotors} seems to stand at "
            f"{value_of(built_rig(estimate), post):.0f}°. Measure its angle, which should be "
            f"{value_of(drawn, post):g}°."
        )
    if hypothesis.coupling is not None:
        built = hypothesis.rig(drawn).couplings[hypothesis.coupling].kind
        wanted = drawn.couplings[hypothesis.coupling].kind
        return f"The springs between {rotors} seem to be {built}. Mount them {wanted}, as drawn."
    if hypothesis.kind == "friction":
        value, error = friction_of(estimate)
        return (
            f"The bearings seem to have a friction of {value:.3f} ± {error:.3f} cm, where the "
            f"drawing has {drawn.physics.friction:g} cm. Make them turn freely, or use the fitted "
            "rig, which has that friction."
        )
    return _describe_table(estimate)


def _describe_table(estimate: Estimate) -> str:
    """Say what is probably wrong with the table, and what to check."""
    hypothesis = estimate.problem.hypothesis
    if hypothesis.kind == "reversed":
        fault = (
            "have the wrong sign. The rod's position γ must grow as the rod moves toward the "
            "last rotor"
        )
    elif hypothesis.kind == "zero":
        shift = zero_shift(estimate)
        fault = (
            f"all be {abs(shift):.1f} cm too {'low' if shift > 0 else 'high'}. Check the rod's zero"
        )
    elif hypothesis.kind == "units" and UNIT_FACTORS[hypothesis.factor]:
        fault = f"be in {UNIT_FACTORS[hypothesis.factor]}. Give their unit with `length_unit=`"
    elif hypothesis.kind == "units":
        fault = f"be {1 / hypothesis.factor:.3g} times their value in cm. Check their unit"
    elif hypothesis.order == tuple(reversed(range(len(hypothesis.order)))):
        fault = (
            "have the rotors numbered from the other end. Rotor 1 is on the left, seen from the rod"
        )
    else:
        exchanged = [i + 1 for i, place in enumerate(hypothesis.order) if i != place]
        fault = f"have the numbers of {naming(exchanged)} exchanged. Check their labels"
    return f"The readings seem to {fault}. The fit has corrected them."


def _describe_spring(estimate: Estimate) -> str:
    """Say which spring is probably wrong, and what it seems to be."""
    built = built_rig(estimate)
    drawn = estimate.problem.builds.rig
    hypothesis = estimate.problem.hypothesis
    stiffnesses, lengths = hypothesis.freedoms
    stiffness = next(iter(stiffnesses))
    length = next(iter(lengths))
    if stiffness.table == "rotor":
        subject = f"The drive spring of {naming(hypothesis.rotors)} seems"
    elif len(stiffnesses) > 1:
        subject = f"Both springs between {naming(hypothesis.rotors)} seem"
    else:
        spring = drawn.springs[stiffness.index_]
        subject = (
            f"A spring between {naming(hypothesis.rotors)}, probably the one at "
            f"{spring.arms[0]:+g} cm on rotor {spring.rotors[0]}, seems"
        )
    return (
        f"{subject} to be wrong, with roughly {value_of(built, stiffness):.2g} N/cm and a rest "
        f"length of {value_of(built, length):.1f} cm. The drawing has "
        f"{value_of(drawn, stiffness):g} N/cm and {value_of(drawn, length):g} cm. Replace it, or "
        "check its wire."
    )


def friction_of(estimate: Estimate) -> tuple[float, float]:
    """Return the friction in cm of a fit that had it free, and its standard deviation."""
    problem = estimate.problem
    deviations = np.sqrt(np.diag(estimate.covariance))
    drawn = problem.builds.rig.physics.friction
    return drawn + problem.friction(estimate.unknowns), problem.friction(deviations)
