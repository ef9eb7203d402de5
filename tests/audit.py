"""Holds a report's causes to its difference, and applies its remedy as a user would."""

import re

import sim
from sim import with_parameter
from sim.checking.comparison.compare import first_difference


def remedied(rig, remedy, **options):
    if remedy.parameter == "rate":
        options["rate"] = remedy.value
    else:
        rig = with_parameter(rig, remedy.parameter, remedy.value)
    return sim.check(rig, remedies=False, **options)


def faults(rig, report, **options):
    if report.verdict != "differs":
        return
    shown = first_difference(report.engine, report.model)
    for cause in report.causes:
        if cause.kind == "unexplained":
            yield cause.message
        quoted = map(float, re.findall(r"(-?\d+\.\d\d+) cm", cause.message))
        is_quoted = any(abs(drive - shown.drive) <= 0.00501 for drive in quoted)
        if cause.drive != shown.drive or not is_quoted:
            yield f"{cause.kind} is at {cause.drive}, and the difference at {shown.drive}"
        if not set(cause.rotors) & set(shown.rotors):
            yield f"{cause.kind} names {cause.rotors}, and the difference {shown.rotors}"
        if cause.kind == "loop" and not (shown.predicted and "?" in shown.predicted.after):
            yield "a loop that the model does not have"
        if cause.remedy:
            after = remedied(rig, cause.remedy, **options)
            later = first_difference(after.engine, after.model)
            if later and (cause.remedy.complete or later.point <= shown.point):
                yield f"{cause.remedy} leaves: {later.words}"
