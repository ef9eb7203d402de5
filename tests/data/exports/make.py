"""Export one synthetic machine with each library, as the DOT files in this folder.

Install aalpy, transitions, python-statemachine, pyformlang, pydot and graphviz, and run this here.
"""

from pathlib import Path

from aalpy.automata import Dfa, MealyMachine, MooreMachine
from aalpy.utils import save_automaton_to_file
from pyformlang.finite_automaton import DeterministicFiniteAutomaton
from statemachine import State, StateMachine
from statemachine.contrib.diagram import DotGraphMachine
from transitions.extensions import GraphMachine

ROWS = {
    "shut": {"push": "ajar", "toggle": "ajar"},
    "ajar": {"push": "wide", "toggle": "shut"},
    "wide": {"push": "wide", "toggle": "shut"},
}
MOVES = [(state, key, end) for state, row in ROWS.items() for key, end in row.items()]

setups = {
    Dfa: {state: (state == "wide", row) for state, row in ROWS.items()},
    MooreMachine: {state: (int(state == "wide"), row) for state, row in ROWS.items()},
    MealyMachine: {
        state: {key: ("ok", end) for key, end in row.items()} for state, row in ROWS.items()
    },
}
for kind, setup in setups.items():
    save_automaton_to_file(kind.from_state_setup(setup), f"aalpy-{kind.__name__.lower()}")

automaton = DeterministicFiniteAutomaton()
automaton.add_transitions(MOVES)
automaton.add_start_state("shut")
automaton.add_final_state("wide")
automaton.write_as_dot("pyformlang.dot")

door = GraphMachine(
    states=["wide", {"name": "ajar", "on_enter": "hum"}, "shut"],
    transitions=[[key, state, end] for state, key, end in MOVES],
    initial="shut",
    auto_transitions=False,
    show_state_attributes=True,
    graph_engine="graphviz",
)
Path("transitions.dot").write_text(door.get_graph().source)


class Door(StateMachine):
    shut = State("shut", initial=True)
    ajar = State("ajar", enter="hum")
    wide = State("wide")
    push = shut.to(ajar) | ajar.to(wide, on="hum") | wide.to(wide)
    toggle = shut.to(ajar) | ajar.to(shut) | wide.to(shut)

    def hum(self):
        pass


Path("python-statemachine.dot").write_text(DotGraphMachine(Door())().to_string())
