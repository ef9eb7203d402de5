"""The search for a machine's paths, on tables of moves that are small enough to solve by hand."""

from itertools import product
from random import Random

import numpy as np
import pytest

import sim
from sim.designing import paths as path_search
from sim.designing.moves import NOWHERE, Moves
from sim.designing.paths import PathSearch

BUILDS = 100

TOGGLE = {"off": {"press": "on"}, "on": {"press": "off"}}
SWITCH = {name: {"set": "on", "reset": "off"} for name in ("off", "on")}
DIAL = {
    "0": {"forward": "1", "back": "2"},
    "1": {"forward": "2", "back": "0"},
    "2": {"forward": "0", "back": "1"},
}
TURN_SWAP_AND_MERGE = ("bcda", "bacd", "aacd")
"""Pushes from which every map of four states can be composed."""


def table_of(after, levels, lost=None):
    """Make a table from each state's row of ends, in which `None` is a move with no sure end.

    `lost` has, for some levels, the builds that stray on every move to that level.
    """
    states = tuple(after)
    ends = [[NOWHERE if end is None else states.index(end) for end in after[s]] for s in states]
    strays = np.zeros((len(states), len(levels), BUILDS), bool)
    for level, builds in (lost or {}).items():
        strays[:, levels.index(level), builds] = True
    return Moves(states, np.array(levels, float), np.array(ends), strays)


def pushes(*maps, lost=None):
    """Make the table of a rig that rests at 0 cm, and is changed by how deeply it is pushed.

    A push to n cm and back applies the nth map. The map "bca" takes a to b, b to c and c to a.
    On the way the rig is in a state such as "a2", which is a after a push to 2 cm.
    """
    depths = range(1, len(maps) + 1)
    after = {}
    for index, state in enumerate("abcdefghijkl"[: len(maps[0])]):
        after[state] = [state, *(f"{state}{depth}" for depth in depths)]
        for deepest, ends in zip(depths, maps, strict=True):
            pushed = [f"{state}{max(depth, deepest)}" for depth in depths]
            after[f"{state}{deepest}"] = [ends[index], *pushed]
    return table_of(after, [0, *depths], lost)


def lone_rotor(lost=None):
    """Make the table of a rotor that flips up at 0.5 cm, and down at −0.5 cm."""
    return table_of({"-": "---++", "+": "--+++"}, [-2, -1, 0, 1, 2], lost)


def search_for(rows, table, rest=0):
    return PathSearch(table, sim.Machine(start=next(iter(rows)), next=rows, rest=rest))


def followed(found, rows, table):
    """Follow the paths through the table, and return the machine that they really make."""
    names = {state: name for name, state in found.states.items()}

    def name_after(name, key):
        state = table.states.index(found.states[name])
        for level in [*found.inputs[key], found.rest]:
            state = table.after[state, table.positions.tolist().index(level)]
            assert state != NOWHERE
        return names.get(table.states[state])

    return {name: {key: name_after(name, key) for key in row} for name, row in rows.items()}


def test_a_lone_rotor_is_a_switch_that_rests_within_its_loop():
    search = search_for(SWITCH, lone_rotor(), rest=None)
    found = search.best(is_thorough=False)
    assert followed(found, SWITCH, lone_rotor()) == SWITCH
    assert (found.rest, found.fails) == (0, 0)
    assert sorted(found.inputs.values()) == [[-1], [1]]
    assert search.is_complete


def test_a_lone_rotor_is_shown_to_be_no_toggle():
    search = search_for(TOGGLE, lone_rotor(), rest=None)
    assert search.best(is_thorough=True) is None
    assert search.is_complete


def test_the_machines_own_rest_is_kept_even_if_only_another_would_do():
    assert search_for(SWITCH, lone_rotor(), rest=1).best(is_thorough=True) is None


def test_an_input_that_changes_nothing_still_leaves_the_rest():
    rows = {name: {**row, "wait": name} for name, row in SWITCH.items()}
    table = table_of({"-": "---+", "+": "-+++"}, [-1, 0, 0.25, 1])
    found = search_for(rows, table).best(is_thorough=False)
    assert found.inputs["wait"] == [0.25]
    assert followed(found, rows, table) == rows


def test_a_transition_that_is_left_open_may_end_anywhere():
    fuse = {"new": {"blow": "spent"}, "spent": {}}
    found = search_for(fuse, pushes("bcc")).best(is_thorough=False)
    assert followed(found, fuse, pushes("bcc")) == fuse
    assert found.inputs == {"blow": [1]}


def test_of_two_safe_paths_the_shorter_is_taken():
    found = search_for(DIAL, pushes("bca", "cab")).best(is_thorough=False)
    assert sorted(found.inputs.values()) == [[1], [2]]


@pytest.mark.parametrize(("risky", "safe"), [(1, 2), (2, 1)])
def test_two_safe_pushes_are_taken_before_one_that_loses_builds(risky, safe):
    # Two steps one way round the dial are one step the other way.
    table = pushes("bca", "cab", lost={risky: range(10)})
    found = search_for(DIAL, table).best(is_thorough=False)
    assert sorted(found.inputs.values()) == [[safe], [safe, 0, safe]]
    assert found.fails == 0
    assert followed(found, DIAL, table) == DIAL


def test_states_with_a_long_safe_path_are_taken_before_those_with_a_short_risky_one():
    # The first push swaps a and b. The second takes the other four round a ring.
    table = pushes("bacdef", "abdefc", lost={1: range(10)})
    found = search_for(TOGGLE, table).best(is_thorough=True)
    assert (found.inputs, found.fails) == ({"press": [2, 0, 2]}, 0)
    assert followed(found, TOGGLE, table) == TOGGLE


def test_a_build_that_is_lost_on_two_moves_counts_once():
    # Going to 2 cm loses fewer builds than going to 1 cm, but they are not lost already.
    lost = {-2: range(5), -1: range(5), 1: range(5), 2: range(10, 14)}
    found = search_for(SWITCH, lone_rotor(lost)).best(is_thorough=False)
    assert sorted(found.inputs.values()) == [[-1], [1]]
    assert found.fails == pytest.approx(0.05)


def test_only_a_thorough_search_takes_a_move_that_loses_half_of_the_builds():
    table = pushes("ba", lost={1: range(50)})
    assert search_for(TOGGLE, table).best(is_thorough=False) is None
    found = search_for(TOGGLE, table).best(is_thorough=True)
    assert (found.inputs, found.fails) == ({"press": [1]}, 0.5)


def test_a_move_with_no_sure_end_is_never_taken():
    table = table_of({"-": ["-", "-", None], "+": ["-", "+", "+"]}, [-1, 0, 1])
    assert search_for(SWITCH, table).best(is_thorough=True) is None


def test_a_counter_with_too_many_states_to_permute_is_laid_along_the_ring():
    rows = {str(n): {"tick": str((n + 1) % 9)} for n in range(9)}
    table = pushes("efghiabcd")  # Each push goes four places round a ring of nine.
    found = search_for(rows, table).best(is_thorough=False)
    assert found.inputs == {"tick": [1]}
    assert followed(found, rows, table) == rows


@pytest.fixture
def little_room(monkeypatch):
    """Leave room for the 24 orders of four states at each depth, but not for their 256 maps."""
    monkeypatch.setattr(path_search, "MOST_TUPLES", 200)


def synthetic_machine(seed):
    """Make a machine of four states, with a reset and three inputs that are drawn at random."""
    maps = Random(seed).sample(list(product("wxyz", repeat=4)), 3)
    inputs = dict(zip(("reset", "one", "two", "three"), ["wwww", *maps], strict=True))
    return {name: {key: ends[n] for key, ends in inputs.items()} for n, name in enumerate("wxyz")}


@pytest.mark.parametrize("seed", range(5))
def test_a_turn_a_swap_and_a_merge_make_any_machine(seed):
    rows, table = synthetic_machine(seed), pushes(*TURN_SWAP_AND_MERGE)
    search = search_for(rows, table)
    assert followed(search.best(is_thorough=False), rows, table) == rows
    assert search.is_complete


@pytest.mark.parametrize("seed", range(5))
def test_a_search_in_stages_makes_any_machine_too_but_is_not_complete(seed, little_room):
    rows, table = synthetic_machine(seed), pushes(*TURN_SWAP_AND_MERGE)
    search = search_for(rows, table)
    assert followed(search.best(is_thorough=False), rows, table) == rows
    assert not search.is_complete


def test_a_search_in_stages_goes_round_a_risky_push(little_room):
    # The last push would reset the machine at once.
    table = pushes(*TURN_SWAP_AND_MERGE, "aaaa", lost={4: range(10)})
    rows = synthetic_machine(0)
    search = search_for(rows, table)
    found = search.best(is_thorough=False)
    assert followed(found, rows, table) == rows
    assert found.fails == 0
    assert not search.is_complete


def test_a_search_in_stages_that_finds_nothing_does_not_claim_that_there_is_nothing(little_room):
    # With no swap, no path changes the order of all four states round their ring.
    swapped = dict(zip("wxyz", "xwyz", strict=True))
    rows = {name: {"reset": "w", "swap": after} for name, after in swapped.items()}
    search = search_for(rows, pushes("bcda", "aacd"))
    assert search.best(is_thorough=True) is None
    assert not search.is_complete


@pytest.mark.parametrize(("maps", "wait"), [(("ba", "ab"), [2]), (("ba",), [1, 0, 1])])
def test_an_input_that_changes_nothing_undoes_what_it_must_flip(maps, wait):
    rows = {name: {**row, "wait": name} for name, row in TOGGLE.items()}
    found = search_for(rows, pushes(*maps)).best(is_thorough=False)
    assert found.inputs["wait"] == wait
    assert followed(found, rows, pushes(*maps)) == rows


def test_there_are_no_paths_if_every_move_changes_a_state_for_good():
    rows = {name: {**row, "wait": name} for name, row in SWITCH.items()}
    assert search_for(rows, lone_rotor()).best(is_thorough=True) is None


@pytest.mark.parametrize(
    ("accepting", "lost", "way"), [(["won"], {}, [-2]), (["won"], {-2: [0]}, [1])]
)
def test_an_accepting_state_is_avoided_if_that_costs_nothing(accepting, lost, way):
    # A push to 1 cm takes a through c to b. A pull to −2 cm takes it straight there.
    table = table_of({"a": "bacb", "b": "bbbb", "c": "bccb"}, [-2, 0, 0.5, 1], lost)
    rows = {
        "new": {"skip": "lost", "win": "won"},
        "lost": {"skip": "lost"},
        "won": {"skip": "lost"},
    }
    machine = sim.Machine(start="new", next=rows, rest=0, accepting=accepting)
    found = PathSearch(table, machine).best(is_thorough=False)
    assert followed(found, rows, table) == rows
    assert found.inputs["skip"] == way
