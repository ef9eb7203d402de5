"""The explanations, held to the engine's own thresholds, which owe nothing to the model."""

import re
from dataclasses import replace

import pytest

import scenes
import sim
from sim.checking.explaining.reasons import Reasons
from tests.reference import driven, survey
from tests.synthetic import random_model, random_rig, rough_rig, survey_rig

NUMBER = re.compile(r"−?\d+\.\d\d\b")


def numbers_in(text):
    return [float(number.replace("−", "-")) for number in NUMBER.findall(text)]


def measured(rig, rotor, state):
    return sim.thresholds(rig, engine=True, states=[state])[state][rotor - 1]


def put_back(state, earlier, rotors):
    return "".join((earlier if n in rotors else state)[n - 1] for n in range(1, len(state) + 1))


def assert_true(rig, step, threshold_of):
    """Every number of a text is a true threshold, and the named rotors are the whole cause."""
    quoted = [quote.threshold for quote in step.thresholds]
    for rotor, state, threshold in step.thresholds:
        assert threshold == pytest.approx(threshold_of(rig, rotor, state), abs=1e-6)
    rotor, state, threshold = step.thresholds[0]
    if step.alone is not None:
        assert step.alone == pytest.approx(threshold_of(uncoupled(rig), rotor, state), abs=1e-6)
        quoted.append(step.alone)
    assert set(numbers_in(step.text)) == {round(value, 2) for value in quoted}

    # Two thresholds of one rotor, one after the other, are a comparison.
    comparisons = [
        (one, other)
        for one, other in zip(step.thresholds, step.thresholds[1:], strict=False)
        if one.rotor == other.rotor and one.state[one.rotor - 1] == other.state[one.rotor - 1]
    ]
    for one, other in comparisons:
        named = {n for pair in step.pairs if one.rotor in pair for n in pair}
        assert named <= set(step.rotors)
        restored = put_back(one.state, other.state, named)
        assert threshold_of(rig, one.rotor, restored) == pytest.approx(other.threshold, abs=1e-6)

    for verb, old, new in re.findall(r"(lowers|raises) [^,]*?from (\S+) to (\S+\d)", step.text):
        assert (verb == "lowers") == (numbers_in(new) <= numbers_in(old)) or old == new
    if len(step.thresholds) + (step.alone is not None) == 2 and "last time" not in step.text:
        compared = step.thresholds[-1].threshold if step.alone is None else step.alone
        is_sooner = (threshold < compared) == (state[rotor - 1] == "-")
        main_clause = step.text.split(", though")[0]
        says_help = bool(re.search(r"\bhelps?\b|no longer", main_clause))
        assert is_sooner == (says_help != (" less" in main_clause)), step.text
    return len(comparisons)


def uncoupled(subject):
    if isinstance(subject, sim.Model):
        return replace(subject, interactions=None)
    return replace(subject, couplings=(), springs=())


def varied_rig(seed):
    """A synthetic rig, with single springs, friction or loads by turns."""
    if seed % 4 == 1:
        return rough_rig(seed)
    rig = random_rig(seed, size=2 + seed % 5, longest_arm=4.5, singles=seed % 4 == 2)
    if seed % 4 == 3:
        rotors = [replace(rotor, load=(-1) ** n * 0.8) for n, rotor in enumerate(rig.rotors)]
        return replace(rig, rotors=rotors)
    return rig


@pytest.mark.slow
def test_every_threshold_and_every_because_is_true_on_random_rigs():
    count = survey(12, 100)
    comparisons = 0
    for seed in range(count):
        rig = varied_rig(seed)
        for step in sim.explain(rig):
            assert len(re.findall(r"\.( |$)", step.text)) <= 2
            if step.thresholds:
                comparisons += assert_true(rig, step, measured)
    assert comparisons > count


def by_equation_1(model, rotor, state):
    bare = model.up if state[rotor - 1] == "-" else model.down
    row = model.interactions[rotor - 1] if model.interactions else [0] * len(state)
    signs = [1 if side == "+" else -1 for side in state]
    return bare[rotor - 1] - sum(j * sign for j, sign in zip(row, signs, strict=True))


@pytest.mark.parametrize("seed", range(10))
def test_an_abstract_model_is_explained_with_no_unit(seed):
    model = random_model(seed, 4, strength=0.15)
    steps = [step for step in sim.explain(model) if step.thresholds]
    assert steps
    for step in steps:
        assert "cm" not in step.text
        assert_true(model, step, by_equation_1)


def test_the_latch_says_why_it_stays_set_and_why_it_is_reset():
    _, holds, _, resets, _ = sim.explain("latch")
    assert (holds.drive, holds.before, holds.after) == (0, "+-", "+-")
    assert numbers_in(holds.text) == [4.99, -1.52]
    assert "rotor 2 holds" in holds.text
    assert (holds.rotors, holds.pairs) == ((1, 2), ((1, 2),))
    assert numbers_in(resets.text) == [9.35, -1.52]
    assert [quote.state for quote in resets.thresholds] == ["++", "+-"]


def test_the_mod2_says_why_its_second_cycle_differs():
    events = [step for step in sim.explain("mod2") if step.before != step.after]
    assert numbers_in(events[0].text) == [12.87, 15.37, 10.88]
    assert numbers_in(events[3].text) == [5.35, 14.98]
    assert "3 has stayed up" in events[3].text
    assert "beats rotor 2" in events[3].text
    assert events[3].pairs == ((1, 3),)  # Rotor 4 has changed too, but is not coupled to rotor 1.


def test_a_rotor_that_would_not_have_flipped_anyway_needs_no_reason():
    steps = sim.explain(driven(scenes.build("latch"), [0, 10, 6]))
    assert [step.after for step in steps] == ["+-"]


@pytest.mark.slow
def test_where_the_engine_leaves_the_model_the_text_is_the_checks_cause():
    for subject, rate in ((survey_rig(0), None), ("latch", 50)):
        cause = sim.check(subject, rate=rate, remedies=False).causes[0]
        steps = [s for s in sim.explain(subject, rate=rate) if cause.message.startswith(s.text)]
        assert steps
        assert steps[0].thresholds == ()


def test_a_timed_run_that_no_slow_rod_makes_quotes_no_threshold():
    (step,) = sim.explain("pulses")
    assert (step.rotors, step.thresholds) == ((3,), ())


def test_run_prints_the_explanation_only_if_asked(hysterons):
    steps = sim.explain("latch")
    assert all(step.text in hysterons("run", "latch", "--explain").out for step in steps[:2])
    assert "explanation" not in hysterons("run", "latch", "--json").json
    listed = hysterons("run", "latch", "--explain", "--json").json["explanation"]
    assert [step["text"] for step in listed] == [step.text for step in steps]
    expected = {"rotor": 1, "state": "+-", "threshold": pytest.approx(-1.52, abs=0.005)}
    assert listed[1]["thresholds"] == [expected]


def with_foot_moved(rig, rotor, by):
    offset = rig.rotors[rotor - 1].offset + by
    return sim.with_parameter(rig, f"rotor.{rotor}.offset", offset)


@pytest.mark.parametrize(
    ("scene", "rotor", "by", "has_baseline", "words"),
    [
        ("latch", 2, -2.64, True, ["2 no longer flips", "30.46 to 33.10 cm", "turns at 32"]),
        ("latch", 1, -1, True, ["rotor 1's threshold", "6.85 to 7.85 cm"]),
        ("mod2", 3, -3, True, ["3 no longer follows", "13.88 cm", "12.87"]),
        ("mod2", 1, 3, True, ["rotor 1 now flips up first", "11.98 cm"]),
        ("latch", 2, -2.64, False, ["2 does not flip", "33.10 cm", "turns at 32"]),
        ("latch", 1, -2, False, ["1 flips down on the way", "0.48 cm"]),
    ],
)
def test_a_failed_test_names_the_threshold(tmp_path, scene, rotor, by, has_baseline, words):
    file = tmp_path / "rig.toml"
    rig = scenes.build(scene)
    sim.save(rig, file)
    if has_baseline:
        sim.run_tests(file, update=True, jobs=1)
    sim.save(with_foot_moved(rig, rotor, by), file)
    (result,) = sim.run_tests(file, jobs=1)
    assert result.outcome == "failed"
    for phrase in words:
        assert phrase in result.message


def test_neighbours_that_pull_opposite_ways_are_not_said_to_act_together():
    # In the mod-2, rotor 1 frustrates rotor 2 while rotor 3 cooperates with it.
    texts = [step.text for step in sim.explain("mod2") if "rotors 1 and 3 are up" in step.text]
    assert texts and all("on balance" in text and "together" not in text for text in texts)

    both_help = sim.Model(
        up=[1, 2, 10],
        down=[-5, -6, -7],
        interactions=[[0, 0, 0], [0, 0, 0], [1, 1, 0]],
        drive=sim.Drive(start="---", path=[0, 20]),
    )
    flip = sim.Event(8, "++-", "+++", (3,))
    assert "together they help" in Reasons(both_help).of_event(flip, earlier="---").text
