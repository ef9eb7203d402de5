"""The plan with which the latch's build sheet begins."""

import re

import scenes
import sim


def draw_plan(path):
    sheet = path.with_suffix(".html")
    sim.write_sheet(scenes.build("latch"), sheet)
    plan = re.search(r"<svg.*?</svg>", sheet.read_text(encoding="utf-8"), re.DOTALL)
    path.write_text(plan[0], encoding="utf-8")


PICTURES = {"building/plan.svg": draw_plan}
