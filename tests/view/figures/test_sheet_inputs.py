"""The sheet of a rig with a state table says how to give it inputs, and how to read the answer."""

from dataclasses import replace

import scenes
import sim
from tests.sheets import Sheet, numbers


def test_the_strokes_and_the_states_on_the_sheet_give_the_remainder_by_three(tmp_path):
    rig = scenes.build("thirds")
    sheet = Sheet(rig, tmp_path)
    sheet.html = sheet.html.replace("<bdi>", "").replace("</bdi>", "")
    strokes = {name: numbers(ends) for name, ends in sheet.table("inputs")}
    names = {state: name for name, state, _ in sheet.table("names")}
    rest = strokes["one"][-1]
    assert f"rests at γ = {rest:g} cm" in sheet.html

    state = next(state for state, name in names.items() if name == "0")
    read = []
    for bit in ("one", "zero", "zero", "one"):
        drive = sim.Drive(start=state, path=[rest, *strokes[bit]])
        state = sim.simulate(replace(rig, drive=drive)).states[-1]
        read.append(int(names[state]))
    assert read == [0b1 % 3, 0b10 % 3, 0b100 % 3, 0b1001 % 3]


def test_an_input_with_no_table_is_listed_and_its_name_stays_text(tmp_path):
    machine = sim.Machine(rest=0, start="off", inputs={"<b>push</b>": [4, 10]})
    sim.write_sheet(replace(scenes.build("single"), machine=machine), tmp_path / "sheet.html")
    html = (tmp_path / "sheet.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;push" in html and ">10 → 0<" in html and 'id="names"' not in html
