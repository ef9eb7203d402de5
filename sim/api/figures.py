"""The calls that draw for print."""

from sim.api.sources import RigSource, Source, public_call, rig_of, subject_of
from sim.results.graph import Graph
from sim.results.run import Run
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.view.figures.diagram import plot_graph as _plot_graph
from sim.view.figures.runs import plot_loop as _plot_loop
from sim.view.figures.runs import plot_run as _plot_run
from sim.view.figures.sheet import write_sheet as _write_sheet


def _graph_or_subject(given: Graph | Source) -> Graph | Rig | Model:
    return given if isinstance(given, Graph) else subject_of(given)


def _run_or_rig(given: Run | RigSource) -> Run | Rig:
    return given if isinstance(given, Run) else rig_of(given)


plot_graph = public_call(_plot_graph, _graph_or_subject)
plot_loop = public_call(_plot_loop, _run_or_rig)
plot_run = public_call(_plot_run, _run_or_rig)
write_sheet = public_call(_write_sheet, rig_of)
