"""Solve model.lp in the current folder with HiGHS.

Every incumbent is saved as it comes, so that killing this process loses nothing.
"""

import json
import math
import os
import time
from collections.abc import Sequence
from pathlib import Path


def main() -> None:
    began = time.monotonic()
    import highspy

    request = json.loads(Path("request.json").read_text())
    highs = highspy.Highs()
    highs.silent()
    if highs.readModel("model.lp") == highspy.HighsStatus.kError:
        raise SystemExit("HiGHS cannot read the model; check it for very large or very small numbers")
    lp = highs.getLp()
    names, is_mip = list(lp.col_names_), highspy.HighsVarType.kInteger in lp.integrality_

    def save(status: str, bound: float, values: Sequence[float] = ()) -> None:
        answer = {
            "status": status,
            "bound": bound if math.isfinite(bound) else None,
            "values": dict(zip(names, map(float, values), strict=False)),
        }
        Path("answer.tmp").write_text(json.dumps(answer))
        os.replace("answer.tmp", "answer.json")

    options = {
        "threads": 1,
        "mip_rel_gap": 1e-8,
        "mip_feasibility_tolerance": 1e-7,
        "random_seed": request["seed"],
    }
    options["time_limit"] = max(request["seconds"] - (time.monotonic() - began), 0.01)
    if not is_mip:
        options["solver"] = "ipm"  # several times faster than simplex on large schedules
    for option, value in options.items():
        highs.setOptionValue(option, value)
    if start := [
        (i, request["start"][name]) for i, name in enumerate(names) if name in request["start"] and is_mip
    ]:
        highs.setSolution(len(start), *map(list, zip(*start, strict=True)))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: save("feasible", event.data_out.mip_dual_bound, event.data_out.mip_solution)
    )
    highs.run()

    codes, status, info = highspy.HighsModelStatus, highs.getModelStatus(), highs.getInfo()
    bound = info.mip_dual_bound if is_mip else -math.inf
    if status in (codes.kInfeasible, codes.kUnboundedOrInfeasible):
        save("infeasible", -math.inf)
    elif status == codes.kUnbounded:
        save("unbounded", -math.inf)
    elif status == codes.kOptimal or info.primal_solution_status == 2:
        save("optimal" if status == codes.kOptimal else "feasible", bound, highs.getSolution().col_value)
    else:
        save("no-solution", bound)


if __name__ == "__main__":
    main()
