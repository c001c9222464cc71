"""Solve model.lp in the current folder with HiGHS.

Every incumbent is saved as it comes, so that killing this process loses nothing.
"""

import json
import math
import os
import time
from collections.abc import Sequence
from pathlib import Path


def options(seconds: float, seed: int, quick: bool, is_mip: bool) -> dict[str, float | str]:
    chosen: dict[str, float | str] = {
        "mip_rel_gap": 1e-6 if quick else 0.0,
        "mip_abs_gap": 1e-7,
        "mip_feasibility_tolerance": 1e-7,
        "random_seed": seed,
        "time_limit": max(seconds, 0.01),
    }
    if not is_mip:
        chosen["solver"] = "ipm"  # several times faster than simplex on large plans
    return chosen


def main() -> None:
    began = time.monotonic()
    import highspy

    request = json.loads(Path("request.json").read_text(encoding="utf-8"))
    highs = highspy.Highs()
    if highs.readModel("model.lp") == highspy.HighsStatus.kError:
        raise SystemExit("HiGHS cannot read the model; check it for very large or very small numbers")
    is_mip = highspy.HighsVarType.kInteger in highs.getLp().integrality_

    def save(status: str, bound: float, values: Sequence[float] = ()) -> None:
        answer = {
            "status": status,
            "bound": bound if math.isfinite(bound) else None,
            "values": list(map(float, values)),
        }
        Path("answer.tmp").write_text(json.dumps(answer), encoding="utf-8")
        os.replace("answer.tmp", "answer.json")

    seconds = request["seconds"] - (time.monotonic() - began)
    for option, value in {
        "threads": 1,
        **options(seconds, request["seed"], request["quick"], is_mip),
    }.items():
        highs.setOptionValue(option, value)
    start = request["start"]
    if is_mip and start:
        highs.setSolution(len(start), *map(list, zip(*start, strict=True)))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: save("feasible", event.data_out.mip_dual_bound, event.data_out.mip_solution)
    )
    highs.run()

    codes = highspy.HighsModelStatus
    status = highs.getModelStatus()
    info = highs.getInfo()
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
