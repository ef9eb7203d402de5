"""How blunders are weighed and undone. The estimates here are synthetic, and need no fit."""

from dataclasses import replace
from itertools import count
from math import cos, exp, log, radians
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import stats

import sim
from sim.files.threshold_table import LogEntry, Measured, Measurement
from sim.inverse.fitting import adjustment, estimation
from sim.inverse.fitting.blunders import _words, built_rig, diagnose
from sim.inverse.fitting.estimation import Estimate, Estimation
from sim.inverse.fitting.fit import _advice, _movable, _readings, _undoing, _values
from sim.inverse.fitting.hypotheses import Hypothesis, blunders
from sim.inverse.fitting.observations import EQUAL, observations_of
from sim.rig.editing import with_keys
from tests.inverse.designing.test_space import three
from tests.inverse.fitting.test_blunders import written
from tests.inverse.fitting.test_estimation import LATCH, LONE, exact_rows
from tests.reference import bench, driven, rig


def table(rows):
    return Measured([Measurement(n, *row) for n, row in enumerate(rows)], [], [], False)


def estimate(problem, *last, evidence=0.0, chi_squared=0.0):
    """The drawing, but for the `last` unknowns, which are those that the hypothesis adds."""
    unknowns = np.zeros(problem.mixing.shape[1])
    unknowns[len(unknowns) - len(last) :] = last
    fitted, slips = problem.thresholds(unknowns)[0], np.zeros(problem.readings, bool)
    return Estimate(
        problem, unknowns, np.eye(len(unknowns)) / 16, fitted, slips, chi_squared, evidence
    )


def blundered(drawn, kind, *last, nth=0):
    hypothesis = [one for one in blunders(drawn) if one.kind == kind][nth]
    return estimate(Estimation(drawn, table(exact_rows(drawn)), hypothesis, 0.1), *last)


@pytest.fixture
def weighed(monkeypatch):
    """The diagnosis of a lone rotor, given each blunder's odds against there being none."""

    def weigh(misfits=(), **odds):
        fitted = {}

        def solve(problem, persevere=True):
            kind = problem.hypothesis.kind
            fitted[kind] = persevere
            # Each of the six kinds has a prior of 0.05, against 0.7 for no blunder.
            evidence = log(odds.get(kind, 1e-12) * 14) if kind else 0.0
            return estimate(problem, evidence=evidence - 7, chi_squared=dict(misfits).get(kind, 0))

        monkeypatch.setattr(Estimation, "solve", solve)
        return diagnose(LONE, table(exact_rows(LONE)), 0.1), fitted

    return weigh


@pytest.mark.parametrize(
    ("odds", "listed"),
    [
        ({"foot": 3.9}, []),
        ({"foot": 4.1, "zero": 0.9}, ["The foot"]),
        ({"foot": 4.1, "zero": 1.1}, ["The foot", "Less likely"]),
        ({"foot": 60, "zero": 20.1, "reversed": 19.9}, ["The foot", "This fits", "Less likely"]),
        ({"foot": 60, "zero": 3.1, "reversed": 2.9}, ["The foot", "Less likely"]),
    ],
)
def test_a_blunder_is_named_by_its_odds(odds, listed, weighed):
    found, _ = weighed(**odds)
    assert [" ".join(b.message.split()[:2]).rstrip(":") for b in found.blunders] == listed
    for blunder in found.blunders:
        assert blunder.probability == pytest.approx(odds[blunder.kind] / (1 + sum(odds.values())))


def test_the_friction_is_given_unless_another_blunder_was_found(weighed):
    none, friction, foot = (weighed(**odds)[0] for odds in ({}, {"friction": 9}, {"foot": 9}))
    assert none.with_friction.problem.has_friction and not none.best.problem.has_friction
    assert friction.with_friction is friction.best and foot.with_friction is None


def test_a_blunder_must_explain_the_readings_with_twice_the_errors(weighed):
    limit = stats.chi2.isf(1e-4, 2)
    for share, named in ((3.99, 1), (4.01, 0)):
        assert len(weighed({"foot": share * limit}, foot=9)[0].blunders) == named
    plain = blundered(LONE, "foot")
    assert [plain._replace(chi_squared=s * limit).explains() for s in (0.99, 1.01)] == [True, False]
    assert [plain._replace(chi_squared=s * limit).explains(3) for s in (8.9, 9.1)] == [True, False]


def test_the_likeliest_blunders_are_fitted_first_and_slips_are_sought_until_one_fits(
    weighed, monkeypatch
):
    rough = {"zero": 9, "foot": 8, "reversed": 7}
    monkeypatch.setattr(Estimation, "rough_evidence", lambda p: rough.get(p.hypothesis.kind, 0))
    monkeypatch.setattr("sim.inverse.fitting.blunders.FITTED_PARAMETERS", 1)
    _, fitted = weighed({"": 99, "zero": 99})
    assert list(fitted.items()) == [
        *[("", True), ("zero", True), ("foot", True)],
        *[("reversed", False), ("friction", False)],
    ]


@pytest.mark.parametrize(
    ("kind", "unknown", "words"),
    [
        ("foot", 0.1, "0.6 cm too far to the right"),
        ("foot", -0.1, "0.6 cm too far to the left"),
        ("zero", 0.1, "0.6 cm too low"),
        ("zero", -0.1, "0.6 cm too high"),
        ("friction", 1, "a friction of 0.080 ± 0.020 cm, where the drawing has 0 cm"),
    ],
)
def test_a_blunder_is_given_with_its_size(kind, unknown, words):
    assert words in _words(blundered(LATCH, kind, unknown), LATCH)


@pytest.mark.parametrize(
    ("nth", "words", "springs"),
    [
        (1, "The drive spring of rotor 2 seems", ["rotor.2"]),
        (3, "between rotors 1 and 3, probably the one at +1 cm on rotor 3,", ["spring.1"]),
        (7, "between rotors 2 and 3, probably the one at +2 cm on rotor 2,", ["spring.4"]),
        (8, "between rotors 2 and 3, probably the one at -2 cm on rotor 2,", ["spring.5"]),
        (9, "Both springs between rotors 2 and 3 seem", ["spring.4", "spring.5"]),
    ],
)
def test_a_wrong_spring_is_pointed_out_and_replaced(nth, words, springs):
    found = blundered(three(), "spring", 1, 0.2, nth=nth)
    undone = _undoing(found, built_rig(found), three())
    assert words in _words(found, three())
    assert {str(p) for p in undone} == {
        f"{s}.{key}" for s in springs for key in ("stiffness", "rest_length")
    }


def test_a_pair_of_the_wrong_kind_has_its_far_ends_exchanged():
    found = blundered(three(), "kind", nth=1)
    undone = _undoing(found, built_rig(found), three())
    assert {str(p): arm for p, arm in undone.items()} == {
        "spring.4.second_arm": 2,
        "spring.5.second_arm": -2,
    }


def test_a_change_of_stiffness_has_three_decimals_and_a_length_two():
    found = blundered(LATCH, "spring", 1, 0.123)
    _, changes = _advice(found, LATCH, _movable(LATCH, []), 0.1)
    assert changes == (
        sim.Adjustment("rotor.1.stiffness", round(0.19 * (1 - exp(0.8)), 3)),
        sim.Adjustment("rotor.1.rest_length", -0.31),
    )
    values = {value.parameter: value for value in _values(found, LATCH)}
    assert values["rotor.1.stiffness"].error == pytest.approx(0.19 * exp(0.8) * 0.65**0.5 / 4)
    assert values["rotor.2.upper_post"] == sim.FittedValue(
        "rotor.2.upper_post", 38.8, 38.8, 1.5 / 4, "°", True
    )


def test_a_wrong_zero_moves_the_readings_and_not_the_rig():
    found = blundered(LONE, "zero", 0.5)
    for reading, (_, _, drive) in zip(_readings(found, LONE), exact_rows(LONE), strict=True):
        assert (reading.measured, reading.fitted) == pytest.approx((drive + 3, drive))
    assert built_rig(found).rotors == LONE.rotors


def test_a_freed_coupling_is_two_single_springs_of_the_fitted_rig():
    names = [str(p) for p in _movable(three(), ["coupling.2.arm", "coupling.1.stiffness"])]
    arms = [f"spring.{n}.{end}_arm" for n in (4, 5) for end in ("first", "second")]
    assert names[3:] == [*arms, "spring.2.stiffness", "spring.3.stiffness"]


@pytest.mark.parametrize(("arm", "most", "start"), [(6.3, 0.64, 0.04), (0.4, 0.0475, 0.02375)])
def test_the_friction_is_sought_well_below_what_would_lock_a_bearing(arm, most, start):
    lone = with_keys(bench([(-20, 60, 0)], path=[0]), "rotor", 0, arm=arm, friction=0.01)
    problem = Estimation(lone, table([["-", 1, 3]]), Hypothesis("friction"), 0.1)
    assert most == pytest.approx(min((arm * cos(radians(60)) - 0.01) / 4, 8 * 0.08))
    ends = problem._low, problem._high, problem._start
    assert [*map(problem.friction, ends)] == pytest.approx([0, most, start])
    assert problem.builds_at(problem._high).rig.frictions == pytest.approx([most + 0.01])
    assert [set(end[:-1]) for end in ends] == [{-8}, {8}, {0}]


def test_slips_are_first_sought_among_the_departures_from_the_drawing(monkeypatch):
    seen, slips = [], estimation._slips
    monkeypatch.setattr(estimation, "_slips", lambda *given: seen.append(given[1]) or slips(*given))
    rows = exact_rows(LATCH)
    rows[2][2] += 300
    found = Estimation(LATCH, table(rows), Hypothesis("friction"), 0.1).solve(persevere=False)
    assert seen[0] == pytest.approx([0, 0, 300, 0, 0, 0, 0, 0], abs=0.01)
    assert np.flatnonzero(found.slips).tolist() == [2]


def test_a_bound_that_is_broken_costs_evidence_and_one_that_holds_does_not():
    problem = Estimation(LONE, table(exact_rows(LONE)), Hypothesis(), 0.1)
    flat = np.zeros((2, problem.mixing.shape[1]))
    evidence = [problem._evidence(flat, np.array([0.1, 0]), chi) for chi in (0, 1, 7)]
    noise = sum(
        chance * stats.norm.pdf([0.1, 0], 0, s).prod() for s, chance in ((0.1, 0.9), (0.2, 0.1))
    )
    assert evidence == pytest.approx([log(noise), log(noise), log(noise) - 3])
    # The log's row has rotor 2 stay at 5.427 cm, and the drawing has it flip 0.05 cm later.
    two = bench([(-30, 30, 0), (-30, 30, -0.05)], path=[0])
    logged = Measured([], [LogEntry(2, "--", "+-", sim.thresholds(two)["--"][0])], [], False)
    assert Estimation(two, logged, Hypothesis(), 0.1).solve().chi_squared == pytest.approx(
        0, abs=1e-9
    )


def test_the_rotor_that_the_drawing_puts_nearest_is_taken_to_begin_an_avalanche():
    two = bench([(-30, 30, 0), (-30, 30, -2)], path=[0])
    for drive, rotor in ((6.3, 0), (6.5, 1)):
        found = observations_of(Measured([], [LogEntry(2, "--", "++", drive)], [], False), two)
        assert [one.rotor for one in found if one.relation == EQUAL] == [rotor]


@pytest.mark.parametrize(
    ("margins", "best", "tried"),
    [
        ([0.5, 0.2, 9], 0.5, 2),
        ([0.2, 0.49, 0.6, 0.3, 9], 0.6, 4),
        ([None, -1, "refused", None, None, 0.1, 9], 0.1, 6),
        ([-1, 0], None, 2),
    ],
)
def test_other_pathways_are_tried_only_while_the_margin_is_thin(margins, best, tried, monkeypatch):
    guides = iter([None if m is None else SimpleNamespace(margin=m) for m in margins])
    monkeypatch.setattr(adjustment, "_guides", lambda *_: guides)
    monkeypatch.setattr(
        adjustment, "_along", lambda guide, *_: adjustment.Adjusted(guide, guide.margin)
    )
    monkeypatch.setattr(
        adjustment, "verdict_of", lambda r: "differs" if r.margin == "refused" else "agrees"
    )
    found = adjustment.adjust(LONE, LONE, ())
    assert (found and found.margin, len(margins) - len(list(guides))) == (best, tried)


def test_no_pathway_is_searched_for_where_the_designer_could_not(monkeypatch):
    monkeypatch.setattr(adjustment.Problem, "attempt", lambda problem, number: None)

    def guides(size, expect):
        built = bench([(-30, 30, 0)] * size, path=[0] * len(expect))
        built = replace(built, drive=replace(built.drive, expect=expect))
        return len(list(adjustment._guides(built, built, (), sim.Bounds(rotors=min(size, 24)))))

    assert guides(24, ["-" * 24]) == guides(1, ["-"] * 1000) == 14
    assert guides(25, ["-" * 25]) == guides(1, ["-"] * 1001) == guides(1, ["?"]) == 2


def test_a_build_whose_rotor_rests_between_its_posts_does_not_work(tmp_path, monkeypatch):
    monkeypatch.setattr("sim.inverse.fitting.fit.adjust", lambda *_: None)
    monkeypatch.setattr("sim.inverse.fitting.blunders.blunders", lambda _: [])
    between = driven(rig("between"), [-60, 0.6])
    rows = "".join(f"{s},{n},{x},{x + 9}\n" for s, n, x in exact_rows(between)[:3])
    (file := tmp_path / "a.csv").write_text(f"state,rotor,one,other\n{rows}", encoding="utf-8")
    found = sim.fit(between, file, column=3)
    assert (found.works, found.residual) == (False, pytest.approx(0, abs=1e-9))


def test_a_table_is_corrected_for_its_unit_and_for_the_numbers_of_its_rotors():
    """The drawing's rotors 1, 2 and 3 are the table's 2, 3 and 1."""
    log = [LogEntry(2, None, "+--", 10), LogEntry(3, "+--", "++-", 30)]
    wrong = Measured([Measurement(1, "+--", 2, 50)], log, [], False)
    found = Hypothesis(factor=0.1, order=(1, 2, 0)).corrected(wrong)
    assert found.thresholds == [Measurement(1, "--+", 1, 5)]
    assert found.log == [LogEntry(2, None, "--+", 1), LogEntry(3, "--+", "+-+", 3)]
    assert Hypothesis().corrected(wrong) == wrong


def test_a_coupling_of_the_wrong_kind_is_the_other_kind():
    kinds = [[pair.kind for pair in Hypothesis(coupling=n).rig(three()).couplings] for n in (0, 1)]
    assert kinds == [["parallel"] * 2, ["crossed"] * 2]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        # One avalanche, in two rows and in one.
        ([(None, "+-", 5), ("+-", "++", 5)], "--1=5 --2>5 +-2<5 ++1<5 ++2<5"),
        ([("--", "++", 5)], "--1=5 --2>5 +-2<5 ++1<5 ++2<5"),
        # The rod moves between the rows, or the first has no flip, or they do not join.
        ([("--", "+-", 5), ("+-", "++", 6)], "--1=5 +-2=6 --2>5 +-1<5 +-2>5 +-1<6 ++1<6 ++2<6"),
        ([(None, "--", 5), ("--", "+-", 5)], "--1=5 --1>5 --2>5 +-1<5 +-2>5"),
        ([("--", "+-", 5), ("--", "+-", 5)], "--1=5 --1=5 --2>5 +-1<5 +-2>5"),
        ([("--", "+-", 5), ("+-", "-+", 5)], "--1=5 --2>5 -+1>5 -+2<5"),
    ],
)
def test_a_log_gives_the_threshold_that_begins_each_avalanche_and_bounds_the_rest(rows, said):
    log = Measured([], [LogEntry(n, *row) for n, row in enumerate(rows)], [], False)
    found = observations_of(log, bench([(-30, 30, 0), (-30, 30, -2)], path=[0]))
    assert " ".join(f"{o.state}{o.rotor + 1}{'=><'[o.relation]}{o.drive}" for o in found) == said


def test_a_fit_is_repeated_until_its_slips_settle_or_for_a_bounded_time(monkeypatch):
    def fits(slips_of, **options):
        calls = count()
        monkeypatch.setattr(estimation, "_slips", lambda *_: np.arange(8) == slips_of(next(calls)))
        Estimation(LATCH, table(exact_rows(LATCH)), Hypothesis(), 0.1).solve(**options)
        return next(calls) - 1

    assert (fits(lambda n: n), fits(lambda n: n, persevere=False)) == (4, 1)
    assert fits(lambda n: min(n, 1)) == 2


def test_an_adjustment_may_move_a_foot_past_the_whole_travel_of_the_rod(monkeypatch):
    seen = []
    monkeypatch.setattr(adjustment, "_guides", lambda *given: seen.append(given[-1]) or [])
    adjustment.adjust(bench([(-30, 30, 2), (-30, 30, -7)], path=[-1, 4]), LONE, ())
    assert seen == [sim.Bounds(rotors=2, max_offset=7 + 5 + 20, posts=(0.1, 89))]


def test_only_a_rig_that_works_guides_an_adjustment_and_only_in_good_time(monkeypatch):
    clock = SimpleNamespace(time=lambda: next(ticks))
    ticks = iter([100, 101, 102, 103.9, *[104] * 9])
    monkeypatch.setattr(adjustment, "time", clock)
    monkeypatch.setattr(
        adjustment.Problem,
        "attempt",
        lambda problem, number: SimpleNamespace(rig=(problem.seed, number), works=number != 1),
    )
    built = replace(LONE, drive=replace(LONE.drive, expect=["-", "+"]))
    found = list(adjustment._guides(built, LONE, (), sim.Bounds(rotors=1)))
    assert found == [LONE, built, (0, 0), None, (0, 2), *[None] * 9]


@pytest.mark.parametrize(("odds", "is_named"), [(3.9, False), (4.1, True)])
def test_the_six_wrong_units_share_the_prior_of_one_kind(odds, is_named, weighed):
    assert bool(weighed(units=6 * odds)[0].blunders) == is_named


def test_of_the_springs_of_a_pair_the_likeliest_stands_for_the_fault(monkeypatch):
    _, second, _ = (one for one in blunders(LATCH) if (one.kind, one.rotors) == ("spring", (1, 2)))

    def solve(problem, persevere=True):
        return estimate(problem, evidence=20.0 * (problem.hypothesis == second))

    monkeypatch.setattr(Estimation, "solve", solve)
    assert diagnose(LATCH, table(exact_rows(LATCH)), 0.1).best.problem.hypothesis == second


def test_the_prior_counts_in_choosing_the_blunders_that_get_a_fit(weighed, monkeypatch):
    """Each wrong unit has a sixth of the prior of the other blunders. The rig has 8 parameters."""
    rough = {"zero": 9, "foot": 8, "reversed": 7.5, "spring": 7, "units": 8}
    monkeypatch.setattr(Estimation, "rough_evidence", lambda p: rough.get(p.hypothesis.kind, 0))
    monkeypatch.setattr("sim.inverse.fitting.blunders.FITTED_PARAMETERS", 39)
    assert list(weighed()[1]) == ["", "zero", "foot", "reversed", "spring", "friction"]


def test_an_adjustment_is_refined_for_24_rounds_however_long_they_take(monkeypatch):
    seen, refine = [], adjustment.refine
    monkeypatch.setattr(
        adjustment, "refine", lambda *given: seen.append(given[2:]) or refine(*given)
    )
    adjustment._along(LONE, LONE, _movable(LONE, []), sim.Bounds(rotors=1))
    assert seen == [(np.inf, 24)]


def test_a_fitted_friction_is_the_last_of_the_values():
    *_, last = _values(blundered(LATCH, "friction", 1), LATCH)
    assert last == sim.FittedValue("physics.friction", 0, 0.08, 0.02, "cm", True)


def test_the_doubt_about_a_faulty_part_is_measured_against_its_own_wider_prior():
    values = {value.parameter: value for value in _values(blundered(LATCH, "foot", 1), LATCH)}
    assert values["rotor.1.offset"].determined and values["rotor.1.offset"].error > 1


def test_a_build_that_works_only_in_the_model_does_not_work(tmp_path, monkeypatch):
    """In the engine these twins fall together, and in the model only the first does."""
    monkeypatch.setattr("sim.inverse.fitting.fit.adjust", lambda *_: None)
    monkeypatch.setattr("sim.inverse.fitting.blunders.blunders", lambda _: [])
    twins = bench([(-30, 30, 0)] * 2, [(1, 2, "crossed", 6.3)], path=[-40, 40])
    twins = driven(twins, [-40, sim.predict(twins).events[0].drive + 0.01])
    assert sim.predict(twins).states[-1] == "+-"
    assert not sim.fit(twins, written(tmp_path, exact_rows(twins))).works


def test_the_solver_of_a_fit_is_allowed_40_steps(monkeypatch):
    solver = Mock(wraps=estimation.least_squares)
    monkeypatch.setattr(estimation, "least_squares", solver)
    Estimation(LONE, table(exact_rows(LONE)), Hypothesis(), 0.1).solve()
    assert solver.call_args.kwargs["max_nfev"] == 40
