"""Run the cases one after another, and print the results as Markdown. Exits with 1 if any case has no valid plan."""

import argparse
import re
import sys
import tempfile
from pathlib import Path

from benchmarks.cases import SHARED, all_cases
from benchmarks.measure import Result, baseline_seconds, measure
from evsp_core.solver.warmup import compile_once

COLUMNS = (
    "Case|Objective|Buses|Above reference|Bound above reference|Proven gap|First plan, s|Target met, s|Wall, s|Peak MB"
)
RACE_COLUMNS = "Case|Ours, s|Baseline, s|Ratio"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(columns: str) -> None:
    print_row(*columns.split("|"))
    print_row(*["---"] * len(columns.split("|")))


def print_result(result: Result) -> None:
    case, plan = result.case, result.plan
    if plan is None or result.complaint:
        print_row(case.label, "**no valid plan**", result.complaint.strip().splitlines()[-1:])
        return
    above = [
        f"{value / case.reference - 1:.3%}" if case.reference and value else ""
        for value in (plan.objective, plan.bound)
    ]
    met_s = result.seconds_to(case.most_objective, case.most_gap)
    quality = (
        f"{plan.objective:,.1f}",
        f"{plan.criteria['blocks']:.0f}",
        *above,
        "" if plan.gap is None else f"{plan.gap:.2%}",
    )
    times = f"{plan.progress[0].seconds:.1f}", "**missed**" if met_s is None else f"{met_s:.1f}", f"{result.wall_s:.1f}"
    print_row(case.label, *quality, *times, f"{result.peak_mb:.0f}")


def print_race(result: Result, best_known: float, cap_s: float) -> None:
    ours_s = result.seconds_to(1.01 * best_known)
    theirs_s = baseline_seconds(result, 1.01 * best_known, cap_s)
    over = "" if theirs_s else "over "
    ratio = f"{over}{int((theirs_s or cap_s) / ours_s)}" if ours_s else ""
    print_row(result.case.label, f"{ours_s:.1f}" if ours_s else "**missed**", f"{over}{theirs_s or cap_s:.0f}", ratio)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", default="", metavar="REGEX", help="run the cases whose label matches")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--baseline-cap", type=float, default=600, metavar="S", help="0 leaves the baseline out")
    options = parser.parse_args()
    if not SHARED.is_dir():
        sys.exit("The benchmarks need the third-party data in ../shared.")
    compile_once()

    with tempfile.TemporaryDirectory() as work:
        print_head(COLUMNS)
        results = []
        for case in all_cases():
            if re.search(options.only, case.label):
                results.append(measure(case, Path(work), options.seed))
                print_result(results[-1])
        if options.baseline_cap and (
            raced := [result for result in results if result.case.has_baseline and result.plan]
        ):
            print()
            print_head(RACE_COLUMNS)
            for result in raced:
                twins = [r for r in results if (r.case.name, r.case.profile) == (result.case.name, result.case.profile)]
                known = [twin.plan.objective for twin in twins if twin.plan]
                published = (
                    [result.case.reference] if result.case.profile == "published" and result.case.reference else []
                )
                print_race(result, min(known + published), options.baseline_cap)
    return int(any(result.plan is None or result.complaint for result in results))


if __name__ == "__main__":
    sys.exit(main())
