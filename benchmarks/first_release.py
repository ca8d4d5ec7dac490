"""The paper's model beside the first release, in one run: quick plans, proven gaps and starts.

python -m benchmarks.first_release [plans | proofs | starts]
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from itertools import zip_longest
from pathlib import Path

from benchmarks.known_plans import KNOWN_PLANS
from benchmarks.measuring import (
    ROOT,
    both_versions,
    first_release,
    in_turns,
    print_header,
    print_row,
    real_file,
)

TURNS = 9
STREETS = "streets/manhattan_drive.gpkg"
ON_STREETS = [
    (300, {}),
    (2000, {}),
    (15000, {}),
    (2000, {"alpha": 1.21}),
    (2000, {"max_walk": 400}),
    (2000, {"guarantee": "capped"}),
    (2000, {"guarantee": "shapley_total"}),
    (2000, {"seats": 6}),
]
SETUP = """
from functools import cache
from ridesharing_core import Parameters, read_streets, read_trips, solve

read_trips, read_streets = cache(read_trips), cache(read_streets)
SIX_RULES = "inverse_proportional even shapley_total shapley_car shapley_weighted capped".split()

def plan(trips, streets, settings, effort):
    parameters = Parameters(price_per_km=1000, **settings)
    found = solve(
        read_trips(trips), parameters, streets=streets and read_streets(streets), effort=effort
    )
    for rule in SIX_RULES:
        found.fares(rule)
    return found.summary["total_cost"], found.summary["gap"]
"""


def planning(riders: int, settings: dict, on_streets: bool = False, effort: str = "quick") -> str:
    streets = str(real_file(STREETS).resolve()) if on_streets else None
    return f"plan{str(real_file(f'nyc/rush_{riders}.csv').resolve()), streets, settings, effort}"


def label(riders: int, settings: dict) -> str:
    return ", ".join([f"{riders:,}", *(f"{name} {value}" for name, value in settings.items())])


def plans() -> None:
    straight = [(known.riders, known.settings) for known in KNOWN_PLANS]
    bounds = [known.bound for known in KNOWN_PLANS]
    columns = ["Cost", "Over the bound", "Against the first release", "Time", "Then", "Ratio"]
    with both_versions(SETUP) as in_both:
        for space, rows, known in [
            ("Straight lines", straight, bounds),
            ("Streets", ON_STREETS, []),
        ]:
            print_header([space, *columns])
            changes = []
            ratios = []
            for row, bound in zip_longest(rows, known):
                expression = planning(*row, on_streets=rows is ON_STREETS)
                in_both(expression, 1)
                ((cost, _), now), ((old_cost, _), then) = in_both(expression, TURNS)
                changes.append(cost / old_cost - 1)
                ratios.append(now / then)
                times = f"{now:.3f} s", f"{then:.3f} s", f"{now / then:.2f}"
                over = f"{cost / bound - 1:.2%}" if bound else ""
                print_row(label(*row), f"{cost:,.0f}", over, f"{changes[-1]:+.3%}", *times)
            change = statistics.mean(changes)
            ratio = statistics.geometric_mean(ratios)
            print_row("mean", "", "", f"{change:+.3%}", "", "", f"{ratio:.2f}")


def proofs() -> None:
    print_header(
        ["Improve and prove", "Cost", "Proven gap", "Time", "First release", "Its gap", "Its time"]
    )
    with both_versions(SETUP) as in_both:
        in_both(planning(300, {}, effort="best"), 1)
        for known in KNOWN_PLANS:
            cells = [
                (f"{cost:,.0f}", f"{gap:.3%}", f"{seconds:.1f} s")
                for (cost, gap), seconds in in_both(
                    planning(known.riders, known.settings, effort="best"), 1
                )
            ]
            print_row(known, *cells[0], *cells[1])


def starts() -> None:
    """`ridesharing solve` on 300 riders: first with nothing compiled, then again."""
    trips = real_file("nyc/rush_300.csv").resolve()
    command = [sys.executable, "-m", "ridesharing_core", "solve", trips, "--out"]
    with first_release() as release, tempfile.TemporaryDirectory() as scratch:

        def solve_in(folder: Path, is_new: bool) -> None:
            cache = Path(scratch, folder.name)
            if is_new and cache.exists():
                shutil.rmtree(cache)
            settings = {"RIDESHARING_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": ""}
            subprocess.check_output([*command, scratch], cwd=folder, env=os.environ | settings)

        print_header(["`ridesharing solve`, 300 riders", "Now", "First release", "Ratio"])
        for name, is_new, turns in [("on a new machine", True, 5), ("once compiled", False, TURNS)]:
            both = [partial(solve_in, folder, is_new) for folder in (ROOT, release)]
            (_, now), (_, then) = in_turns(both, turns)
            print_row(name, f"{now:.1f} s", f"{then:.1f} s", f"{now / then:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (plans, proofs, starts)}
    for name in sys.argv[1:] or parts:
        parts[name]()
