"""Mechanical hysterons, after J. D. Paulsen, doi:10.1038/s41467-026-70913-2.

The names in `__all__` are the public interface, and the subpackages are internal. Each name is
imported on first use, so the model never loads pymunk and a headless run never loads pygame.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sim.analysis.calibration import Calibration as Calibration
    from sim.analysis.calibration import calibrate as calibrate
    from sim.analysis.interactions import to_model as to_model
    from sim.analysis.memory import Memory as Memory
    from sim.analysis.memory import return_point_memory as return_point_memory
    from sim.analysis.orbit import Orbit as Orbit
    from sim.analysis.orbit import orbit as orbit
    from sim.analysis.sweep import Change as Change
    from sim.analysis.sweep import Sweep as Sweep
    from sim.analysis.sweep import sweep as sweep
    from sim.analysis.thresholds import thresholds as thresholds
    from sim.analysis.transitions import graph as graph
    from sim.analytic.predict import predict as predict
    from sim.checking.check import check as check
    from sim.checking.rate import fastest_rate as fastest_rate
    from sim.checking.report import Finding as Finding
    from sim.checking.report import Report as Report
    from sim.engine.simulate import simulate as simulate
    from sim.inverse.design import Design as Design
    from sim.inverse.design import design as design
    from sim.inverse.targets import load_target as load_target
    from sim.inverse.tolerance import Tolerance as Tolerance
    from sim.inverse.tolerance import Weakness as Weakness
    from sim.inverse.tolerance import tolerance as tolerance
    from sim.rig.errors import InputError as InputError
    from sim.rig.files import load as load
    from sim.rig.files import save as save
    from sim.rig.graph import Edge as Edge
    from sim.rig.graph import Graph as Graph
    from sim.rig.model import Model as Model
    from sim.rig.parts import PAPER_BENCH as PAPER_BENCH
    from sim.rig.parts import Bench as Bench
    from sim.rig.parts import Coupling as Coupling
    from sim.rig.parts import Drive as Drive
    from sim.rig.parts import Physics as Physics
    from sim.rig.parts import Rig as Rig
    from sim.rig.parts import Rotor as Rotor
    from sim.rig.parts import Spring as Spring
    from sim.rig.run import Event as Event
    from sim.rig.run import Run as Run
    from sim.rig.target import Bounds as Bounds
    from sim.rig.target import Target as Target
    from sim.rig.target import Transition as Transition
    from sim.view.record import record as record
    from sim.view.sheet import write_sheet as write_sheet
    from sim.view.window import watch as watch

_HOMES = {
    "analysis.calibration": ["Calibration", "calibrate"],
    "analysis.interactions": ["to_model"],
    "analysis.memory": ["Memory", "return_point_memory"],
    "analysis.orbit": ["Orbit", "orbit"],
    "analysis.sweep": ["Change", "Sweep", "sweep"],
    "analysis.thresholds": ["thresholds"],
    "analysis.transitions": ["graph"],
    "analytic.predict": ["predict"],
    "checking.check": ["check"],
    "checking.rate": ["fastest_rate"],
    "checking.report": ["Finding", "Report"],
    "engine.simulate": ["simulate"],
    "inverse.design": ["Design", "design"],
    "inverse.targets": ["load_target"],
    "inverse.tolerance": ["Tolerance", "Weakness", "tolerance"],
    "rig.errors": ["InputError"],
    "rig.files": ["load", "save"],
    "rig.graph": ["Edge", "Graph"],
    "rig.model": ["Model"],
    "rig.parts": ["PAPER_BENCH", "Bench", "Coupling", "Drive", "Physics", "Rig", "Rotor", "Spring"],
    "rig.run": ["Event", "Run"],
    "rig.target": ["Bounds", "Target", "Transition"],
    "view.record": ["record"],
    "view.sheet": ["write_sheet"],
    "view.window": ["watch"],
}

if not TYPE_CHECKING:
    __all__ = sorted(name for names in _HOMES.values() for name in names)

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"sim.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'sim' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
