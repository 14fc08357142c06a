"""The solvers that the package is raced against, each with its default settings.

Each gives its bound, whether it has a proof, and (seconds, profit) at each improvement. Reading the
model is not timed. Run each in a process of its own: OR-Tools and highspy cannot share one.
"""

import math
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from itempricing._io.write.models import lp_lines

GAP = 1e-6
CP_SAT_SCALE = 100  # It takes whole numbers, so its prices are in hundredths.


@dataclass
class Outcome:
    bound: float
    proven: bool
    seconds: float
    history: list

    @property
    def profit(self):
        return max((profit for _, profit in self.history), default=0.0)


@contextmanager
def _lp_file(model):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        path.write_text("\n".join(lp_lines(model)) + "\n")
        yield str(path)


def highs(model, seconds, threads):
    import highspy

    solver, history = highspy.Highs(), []
    options = {"output_flag": False, "threads": threads, "time_limit": seconds, "mip_rel_gap": GAP}
    for option, setting in options.items():
        solver.setOptionValue(option, setting)
    with _lp_file(model) as path:
        solver.readModel(path)
    solver.cbMipImprovingSolution.subscribe(
        lambda event: history.append(
            (time.perf_counter() - started, event.data_out.objective_function_value)
        )
    )
    started = time.perf_counter()
    solver.run()
    proven = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Outcome(solver.getInfo().mip_dual_bound, proven, time.perf_counter() - started, history)


def scip(model, seconds, threads):
    """It has one thread, whatever is asked."""
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    with _lp_file(model) as path:
        solver.readProblem(path)
    solver.setParams({"limits/time": seconds, "limits/gap": GAP})
    solver.optimize()
    found = sorted((solver.getSolTime(x), solver.getSolObjVal(x)) for x in solver.getSols())
    proven = solver.getStatus() in ("optimal", "gaplimit")
    return Outcome(solver.getDualbound(), proven, solver.getSolvingTime(), found)


def cp_sat(model, seconds, threads):
    """Its bound and its proof hold only for prices in hundredths, so neither counts."""
    from ortools.sat.python import cp_model

    def scale(column):
        return 1 if column.is_whole else CP_SAT_SCALE

    whole, columns, history = cp_model.CpModel(), {x.name: x for x in model.columns}, []
    names = {
        x.name: whole.new_int_var(math.ceil(x.low * scale(x)), math.ceil(x.high * scale(x)), x.name)
        for x in model.columns
    }
    for row in model.rows:
        total = sum(
            round(weight * CP_SAT_SCALE / scale(columns[x])) * names[x]
            for x, weight in row.terms.items()
        )
        limit = round(row.limit * CP_SAT_SCALE)
        whole.add({"<=": total <= limit, ">=": total >= limit, "=": total == limit}[row.sense])
    whole.maximize(sum(x.profit / scale(x) * names[x.name] for x in model.columns if x.profit))

    class Log(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            history.append((self.wall_time, self.objective_value))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    solver.solve(whole, Log())
    return Outcome(math.inf, False, solver.wall_time, history)


def gurobi(model, seconds, threads):
    """None if its free licence does not take the model."""
    import gurobipy
    from gurobipy import GRB

    history = []

    def log(solver, where):
        if where == GRB.Callback.MIPSOL:
            history.append(
                (solver.cbGet(GRB.Callback.RUNTIME), solver.cbGet(GRB.Callback.MIPSOL_OBJ))
            )

    options = {"OutputFlag": 0, "Threads": threads, "TimeLimit": seconds, "MIPGap": GAP}
    try:
        with _lp_file(model) as path, gurobipy.Env(params=options) as env:
            solver = gurobipy.read(path, env)
            solver.optimize(log)
            return Outcome(solver.ObjBound, solver.Status == GRB.OPTIMAL, solver.Runtime, history)
    except gurobipy.GurobiError as error:
        if error.errno in (GRB.Error.SIZE_LIMIT_EXCEEDED, GRB.Error.NO_LICENSE):
            return None
        raise


_MODULES = {highs: "highspy", scip: "pyscipopt", cp_sat: "ortools", gurobi: "gurobipy"}
INSTALLED = {peer.__name__: peer for peer, module in _MODULES.items() if find_spec(module)}
