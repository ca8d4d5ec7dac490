"""How long each export takes, beside the plain library call for the same file where there is one.

Run `python -m benchmarks.exports` for 15,000 riders, or add `day` for the whole day's 363,000.
The PNG of the dashboard's view is drawn in the browser, and is timed with the dashboard.
"""

import io
import sys
from dataclasses import replace

import geopandas

from benchmarks.measuring import print_header, print_row, real_file, timed
from ridesharing_core import read_trips, solve
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.report import project_report
from ridesharing_core.matching.warmup import compile_engine
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.comparing.scenarios import Pair, labels_of
from ridesharing_core.render.comparing.two_maps import maps_figure
from ridesharing_core.render.figures.captions import shown_rules
from ridesharing_core.render.figures.plan import plan_figure
from ridesharing_core.render.figures.ride import ride_figure
from ridesharing_core.render.files.gis_layers import CRS, result_layers
from ridesharing_core.render.files.results import Results

RULE = "inverse_proportional"


def plain_csv(plan):
    return [table.to_csv(index=False) for table in (plan.riders, plan.cars)]


def plain_excel(plan):
    plan.riders.to_excel(io.BytesIO(), engine="xlsxwriter")
    plan.cars.to_excel(io.BytesIO(), engine="xlsxwriter")


def plain_layers(plan, driver):
    for layer in result_layers(plan, plan.riders).values():
        frame = geopandas.GeoDataFrame(layer.table, geometry=layer.shapes, crs=CRS)
        frame.to_file(io.BytesIO(), driver=driver)


def main():
    whole_day = sys.argv[1:] == ["day"]
    trips = read_trips(
        real_file("nyc/yellow_2015-12-01.csv.gz" if whole_day else "nyc/rush_15000.csv")
    )
    compile_engine()
    plan, solving = timed(lambda: solve(trips))
    other = solve(trips, replace(plan.parameters, epsilon=400))
    scenarios = [Scenario(plan), Scenario(other)]
    car = int(plan.solution.rides.sizes.argmax())
    pair = Pair(*scenarios, tuple(labels_of(scenarios)))
    print_header([f"{len(trips):,} riders", "Seconds", "MB", "Baseline", "Its seconds"])

    def row(name, build, baseline="", plain=None):
        content, seconds = timed(build)
        compared = [baseline, f"{timed(plain)[1]:.2f}"] if plain and not whole_day else ["", ""]
        print_row(name, f"{seconds:.2f}", f"{len(content) / 1e6:.1f}", *compared)
        return content

    def results(format):
        return lambda: Results(plan, shown_rules(RULE)).as_one_file(format)

    row(
        "Report, PDF (target for 15,000: 15 s)",
        lambda: project_report(Subject(plan), "pdf"),
    )
    row("Report, HTML", lambda: project_report(Subject(plan), "html"))
    row("Report, Word", lambda: project_report(Subject(plan), "docx"))
    for kind in ("svg", "pdf"):
        row(f"Whole plan, {kind.upper()}", lambda kind=kind: plan_figure(plan, kind, False))
    row("One car, PDF", lambda: ride_figure(plan, car, "pdf", RULE, False))
    with_options = Subject(plan, scenarios=tuple(scenarios))
    row("Report with two scenarios, PDF", lambda: project_report(with_options, "pdf"))
    row("Two maps, PNG", lambda: maps_figure(pair, "png"))
    row("CSV, zipped", results("csv"), "pandas, not zipped", lambda: plain_csv(plan))
    row("Excel", results("xlsx"), "pandas", lambda: plain_excel(plan))
    row("GeoPackage", results("gpkg"), "GeoPandas", lambda: plain_layers(plan, "GPKG"))
    row("GeoJSON, zipped", results("geojson"), "GeoPandas", lambda: plain_layers(plan, "GeoJSON"))
    saved = row("Save two scenarios", lambda: save_work(Work(scenarios[0], scenarios)))
    opening = timed(lambda: open_work(saved))[1]
    print_row("Open them", f"{opening:.2f}", "", "solving one again", f"{solving:.2f}")


if __name__ == "__main__":
    main()
