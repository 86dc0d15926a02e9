"""A script that solves the integer program from its parent with HiGHS, and reports progress."""

import math
import sys
from multiprocessing.connection import Connection
from typing import Any

import highspy
import numpy as np

from pbap.processes.child import connect_to_parent

# The programs are tight and small, so the search tree is quicker than any preparation for it.
OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "presolve": "off",
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_TOLERANCE = 1e-6  # relative; a bound from an unfinished search is lowered by this


def solve(parent: Connection) -> None:
    """Solves one program. It exits with status 0 only if the search was completed."""
    cost, upper, matrix, supply, whole, target = parent.recv()
    program = highspy.HighsLp()
    program.num_col_, program.num_row_ = len(cost), len(supply)
    program.col_cost_, program.col_lower_, program.col_upper_ = cost, np.zeros(len(cost)), upper
    program.row_lower_ = program.row_upper_ = supply
    program.a_matrix_.start_, program.a_matrix_.index_, program.a_matrix_.value_ = matrix
    kinds = highspy.HighsVarType
    program.integrality_ = [kinds.kInteger] * whole + [kinds.kContinuous] * (len(cost) - whole)
    solver = highspy.Highs()
    for name, value in (OPTIONS | {"objective_bound": target + 0.5}).items():
        solver.setOptionValue(name, value)
    solver.passModel(program)
    reported = 0

    def report_solution(values: Any) -> None:
        counts = np.rint(values[:whole]).astype(int)
        parent.send(("used", np.repeat(np.arange(whole), counts).tolist()))

    def report_bound(event: Any) -> None:
        nonlocal reported
        bound = min(event.data_out.mip_dual_bound * (1 - _TOLERANCE), target)
        if bound > reported:
            reported = math.ceil(bound)
            parent.send(("bound", reported))

    solver.cbMipImprovingSolution += lambda event: report_solution(event.data_out.mip_solution)
    solver.cbMipInterrupt += report_bound
    solver.run()
    status, known = solver.getModelStatus(), highspy.HighsModelStatus
    if status == known.kOptimal:
        report_solution(solver.getSolution().col_value)
        parent.send(("bound", min(round(solver.getObjectiveValue()), target + 1)))
    elif status in (known.kInfeasible, known.kObjectiveBound):
        parent.send(("bound", target + 1))
    else:
        sys.exit(f"it ended with the status '{solver.modelStatusToString(status)}'")


if __name__ == "__main__":
    solve(connect_to_parent())
