"""One function for each command. Its docstring is the command's help."""

from __future__ import annotations

import json
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import ilsp

from ..errors import InputError
from ..files import PURPOSES, check_place, check_target, written
from ..planner.shipments import order_text
from ..planner.translation import Translation, in_todays_terms
from ..problem.instance import Instance
from ..problem.plan import Plan

CHANGES, ROLLED = "a list of changes", "a shop that was rolled on"


def _guard(args: Namespace, target: Path, purpose: str) -> None:
    """No command overwrites its own input. It replaces a user's file only with --force."""
    inputs = [getattr(args, name, None) for name in ("instance", "plan", "start")]
    files = sorted(target.glob("*.[cCtT][sS][vV]"))
    for source in (path for path in inputs if path and path.exists()):
        if any(path.exists() and path.samefile(source) for path in (target, *files)):
            raise InputError(
                f"{target}: is this command's input, and is not overwritten; choose another name"
            )
    check_place(target)
    if not args.force:
        written.require_replaceable([target, *files], purpose)


def _guard_all(args: Namespace, targets: Iterable[Path], kind: type) -> None:
    for target in targets:
        check_target(kind, target)
        _guard(args, target, PURPOSES[kind])


def _inputs(
    args: Namespace, plan: Path | None = None, outputs: Iterable[Path] = (), kind: type = Plan
) -> tuple[Any, Any]:
    """Read the instance and a plan, and vet the outputs. Warnings wait, so that an error stands alone."""
    records: list[Any] = []
    with warnings.catch_warnings(record=True) as caught:
        for path, expected in ((args.instance, Instance), (plan, Plan)):
            options = (
                {"period_length": args.period_length, "layout": args.layout} if expected is Instance else {}
            )
            records.append(path and ilsp.read(path, encoding=args.encoding, **options))
            if path and not isinstance(records[-1], expected):
                raise InputError(
                    f"{path}: format: expected {'an instance' if expected is Instance else 'a plan'}"
                )
    _guard_all(args, outputs, kind)
    if show := getattr(args, "show", None):
        from ..planner.listing import own_columns

        own_columns(records[0], show)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=2)
    return records[0], records[1]


def _tell_lateness(instance: Instance, plan: Plan, most: int = 3) -> None:
    if left := [key for key in instance.later if key not in {(d.job, d.demand) for d in plan.deliveries}]:
        jobs = {job.name: job for job in instance.jobs}
        orders = [
            order_text(instance, jobs[job], jobs[job].demands[number - 1]) for job, number in left[:most]
        ]
        print(
            f"Left for later: {'; '.join(orders)}"
            + f"; and {len(left) - most} more" * (len(left) > most)
            + "."
        )
    if not (plan.cost or instance.calendar):
        return
    late = ilsp.late_orders(instance, plan)
    for order in late[:most].to_dict("records"):
        who = f"{order['job']}, " + (order.get("id") or f"demand {order['demand']}")
        amount = f" by {order['lateness']:,.2f}" if order["lateness"] else ""  # it is late by its date alone
        print(f"Late{amount}: {who}. {order['reason']} {order['advice']}".strip())
    if len(late) > most:
        print(
            f"{len(late) - most} more orders are late; a workbook or a "
            "page (--out) gives the reason for each."
        )


def _deliver(args: Namespace, instance: Instance, plan: Plan, outputs: list[Path]) -> None:
    print(plan)
    if instance.floor > 0 and plan.cost:
        line = (
            f"No plan avoids {instance.floor:,.2f} of this ({instance.floor / plan.cost:.0%}): "
            "it is lateness from before a period starts."
        )
        if plan.gap and plan.bound and plan.bound > instance.floor * (1 + 1e-9):
            line += f" Without it the gap is {(plan.cost - plan.bound) / (plan.bound - instance.floor):.1%}."
        print(line)
    failures = []
    for path in sorted(outputs, key=lambda path: path.suffix.lower() == ".html"):  # a page can crash
        try:
            _guard(args, path, PURPOSES[Plan])  # she may have changed it while the method ran
            ilsp.write(plan, path, instance, show=args.show)
            print(f"wrote {path}")
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("\n".join(failures))
    _tell_lateness(instance, plan)


def solve(args: Namespace) -> None:
    """Plan an instance."""
    instance, start = _inputs(args, args.start, args.out)
    options = {
        key: getattr(args, key)
        for key in (
            "solver",
            "flow",
            "time_limit",
            "seed",
            "whole_units",
            "iterations",
            "threads",
            "subproblems",
            "rules",
        )
    }
    _deliver(
        args,
        instance,
        ilsp.solve(
            instance,
            args.method,
            extra_periods=args.extra_periods or 0,
            start=start and in_todays_terms(instance, start),
            **options,
        ),
        args.out,
    )


def stream(args: Namespace) -> None:
    """Add lot-streaming to a plan."""
    instance, plan = _inputs(args, args.plan, args.out)
    _deliver(
        args,
        instance,
        ilsp.stream(
            instance,
            in_todays_terms(instance, plan),
            args.transfer_size,
            solver=args.solver,
            time_limit=args.time_limit,
        ),
        args.out,
    )


def check(args: Namespace) -> int:
    """Check a plan, and compute its cost."""
    instance, plan = _inputs(args, args.plan)
    verdict = ilsp.check(instance, plan)
    print(verdict)
    old = Translation(instance, plan)
    rows_moved = any(was != now for lines in old.lines.values() for was, now in lines.items())
    if plan.origin and (old.redated or rows_moved):
        what = "another calendar" if old.redated else "orders in other rows"
        cure = "This check took its numbers as they stand; ilsp replan brings it up to date"
        print(f"warning: the plan was made for {what}. {cure}", file=sys.stderr)
    if (
        verdict.valid
        and plan.cost is not None
        and abs(plan.cost - verdict.cost) > 0.005 + 1e-6 * verdict.cost
    ):
        print(f"warning: the file states a cost of {plan.cost:,.2f}", file=sys.stderr)
    return 0 if verdict.valid else 1


def bound(args: Namespace) -> None:
    """Prove a lower bound on the cost."""
    instance, _ = _inputs(args)
    result = ilsp.bound(
        instance,
        args.kind,
        solver=args.solver,
        time_limit=args.time_limit,
        extra_periods=args.extra_periods or 0,
    )
    if args.json:
        print(json.dumps(asdict(result)))
        return
    print(
        f"{result.kind}: proven bound {result.bound:,.2f} for {result.proven_for} ({result.status}); "
        f"no plan avoids {result.floor:,.2f}"
    )
    if not result.proven:
        print(f"The relaxation itself gives {result.value:,.2f}, which is not proven to be a bound here.")


def replan(args: Namespace) -> None:
    """Keep a plan's finished periods, and plan the rest of a changed instance."""
    if args.changes and (args.changes.suffix.lower() != ".xlsx" or args.changes in args.out):
        raise InputError(f"{args.changes}: --changes needs a name of its own that ends in .xlsx")
    if args.changes:
        _guard(args, args.changes, CHANGES)
    instance, old = _inputs(args, args.plan, args.out)
    options = {
        key: getattr(args, key)
        for key in ("time_limit", "seed", "extra_periods", "iterations", "change_cost")
    }
    new = ilsp.replan(instance, old, args.done, **options)
    moved = ilsp.changes(instance, old, new)
    print(f"{len(moved)} change(s)")
    if len(moved):
        shown = moved.drop(columns=["old_time", "new_time"] * bool(instance.calendar))
        print(shown.to_string(index=False, na_rep="-", float_format="{:.2f}".format, max_rows=200))
    _deliver(args, instance, new, args.out)
    if args.changes:
        from ..files.sheets.writing import Book
        from ..planner.listing import rows_of

        book = Book()
        book.add_table("changes", rows_of(moved), "What moved", "#,##0.00")
        _guard(args, args.changes, CHANGES)
        written.write({args.changes: book.to_bytes()}, CHANGES)
        print(f"wrote {args.changes}")


def roll(args: Namespace) -> int:
    """Move the horizon on: finished work becomes opening stock, and open orders stay."""
    from ..files.editing import Original, is_spreadsheet
    from ..planner import rolling_on
    from ..planner.rolled_cells import rolled_copy

    instance, old = _inputs(args, args.plan, args.plan_out)
    if args.out.resolve() in [path.resolve() for path in args.plan_out]:
        raise InputError(f"{args.out}: --out and --plan-out need different names")
    is_hers = is_spreadsheet(args.instance) and args.period_length is None  # the paper's workbook needs that
    original = (
        Original(args.instance, args.encoding) if is_hers and args.out.suffix.lower() != ".json" else None
    )
    if original:
        original.require_copy_as(args.out)
        _guard(args, args.out, ROLLED)
    else:
        _guard_all(args, [args.out], Instance)
    past, rest = rolling_on.finished(instance, old, args.done)
    later = rolling_on.next_instance(instance, past)
    if original:
        files, later = rolled_copy(original, later, past)
    options = {key: getattr(args, key) for key in ("time_limit", "seed", "iterations", "change_cost")}
    plan = rolling_on.plan_on(instance, past, rest, later, **options)
    _guard(args, args.out, ROLLED if original else PURPOSES[Instance])
    if original:
        original.write_copy(files, args.out, ROLLED, args.force)
    else:
        ilsp.write(later, args.out)
    print(f"wrote {args.out}, with {sum(len(job.demands) for job in later.jobs)} open order(s)")
    if plan is not None:
        _deliver(args, later, plan, args.plan_out)
    return 3 if plan is None else 0


def generate(args: Namespace) -> None:
    """Draw a random instance after the paper's Table 3."""
    _guard_all(args, [args.out], Instance)
    ilsp.write(
        ilsp.generate(args.size, args.seed, tightness=args.tightness, due_rule=args.due_rule), args.out
    )
    print(f"wrote {args.out}")


def convert(args: Namespace) -> None:
    """Convert an instance between JSON, a workbook and a folder of CSV files."""
    ilsp.write(_inputs(args, None, [args.out], Instance)[0], args.out)
    print(f"wrote {args.out}")


def reports(args: Namespace) -> int:
    """Regenerate the paper's tables and figures with papermill."""
    from ..experiments import reports as job

    overrides = {key: getattr(args, key) for key in ("seed", "replications", "solver", "time_limit")}
    return job.run(
        args.profile,
        args.out,
        args.only,
        overrides,
        args.workers,
        args.scheduler,
        args.notebooks,
        args.dry_run,
        args.force,
    )


def site(args: Namespace) -> None:
    """Build the lessons and the report into a static site."""
    from ..classroom import materials
    from ..classroom.site import build

    if args.pyodide and not args.live:
        raise InputError("--pyodide: needs --live")
    found = materials.find(args.notebooks)
    print(found.origin)
    print(
        f"{len(found.lessons)} lesson(s)" + (f", and {len(found.solutions)} solution(s)" if args.live else "")
    )
    print(f"wrote {build(args.out, found, args.reports, args.live, args.pyodide, args.force)}")


def slides(args: Namespace) -> None:
    """Make a reveal.js deck of each lesson, which works offline."""
    from ..classroom import materials, publishing
    from ..classroom.slides import files

    found = materials.find(args.notebooks)
    publishing.publish(args.out, files(found.lessons), args.force)
    print(f"wrote {len(found.lessons)} deck(s) to {args.out}, from the lessons in {found.notebooks}")


def homework(args: Namespace) -> None:
    """Write an nbgrader course: three assignments and a capstone, with solutions and hidden tests."""
    from ..classroom.homework import build

    seed = build(args.folder, args.seed)
    print(
        f"wrote the course of seed {seed}; {args.folder / 'README.md'} has the steps from here to the marks"
    )


def grade(args: Namespace) -> int:
    """Mark a folder or a zip file of hand-ins, and write grades.csv and the feedback pages."""
    from ..classroom import require_extra

    require_extra("grade", "nbgrader")
    from ..classroom.marking import command

    return command.grade(args.course, args.handins, args.time_limit, args.again, args.force)


def doctor(args: Namespace) -> int:
    """Show what is installed, try each solver, and name the cure for what is missing."""
    from .checkup import examine

    return examine()


def init(args: Namespace) -> None:
    """Copy the notebooks, the data and the docs into a folder. A file that you have changed stays."""
    from ..classroom.folder import fill

    copied = fill(args.folder)
    first = args.folder / "notebooks" / "00-quickstart.ipynb"
    start = f"; run jupyter lab {args.folder}, and open notebooks/{first.name}"
    print(f"copied {copied} file(s){'' if args.lab else start}", flush=True)
    if args.lab:
        from jupyterlab.labapp import main

        main([str(first.absolute()), f"--ServerApp.root_dir={args.folder.absolute()}"])
