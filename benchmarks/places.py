"""Results by area, suggested stops and street volumes, of 15,000 riders and of simulations.

python -m benchmarks.places [straight] [streets] [simulated]
"""

import sys
from functools import partial

import geopandas
import numpy as np
from sklearn.cluster import KMeans

from benchmarks.measuring import print_header, print_row, real_file, timed
from ridesharing_core import Parameters, read_streets, read_trips, simulate, solve
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.catalogue import analyses_of
from ridesharing_core.areas.polygons import Areas, hexagons, read_areas
from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.plan.paths import drive_paths
from ridesharing_core.plan.places.by_area import ByArea
from ridesharing_core.plan.places.stop_siting import plan_with, suggest_stops
from ridesharing_core.plan.places.stop_use import stop_use
from ridesharing_core.plan.places.volumes import street_volumes
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render.metric_words import Units
from ridesharing_core.render.places import maps as place_maps
from ridesharing_core.render.places import words as place_words
from ridesharing_core.render.places.playback import playback_scene
from ridesharing_core.render.places.thematic import thematic_scene
from ridesharing_core.streets.network import Network
from ridesharing_core.trips.listed_stops import ListedStops, read_stops

STOPS = 500
REPEATS = 3


def area_view(plan: Plan, areas: Areas) -> bytes:
    """All that the server does for the view: the join, the figures, the sentence and the map."""
    by_area = ByArea(plan, DEFAULT_RULE, areas)
    shown = by_area.groups, "walk_mean_m", Units()
    place_words.area_finding(by_area, *shown)
    return thematic_scene(place_maps.area_map(areas, *shown)).message[1]


def by_area(plan: Plan) -> None:
    path = real_file("geo/nyc_tracts_acs2017.geojson")

    def plain_join() -> None:
        riders = plan.riders
        points = geopandas.points_from_xy(riders["origin_lon"], riders["origin_lat"], crs=4326)
        joined = geopandas.GeoDataFrame(riders, geometry=points).sjoin(geopandas.read_file(path))
        joined.groupby("geoid")["walk_m"].mean()

    print_header(["Area view", "Time", "Target"])
    for name, work, target in [
        ("Hexagons, made and mapped", lambda: area_view(plan, hexagons(plan.trips)), "1 s"),
        ("Tracts, read and mapped", lambda: area_view(plan, read_areas(path, plan.trips)), "1 s"),
        ("Baseline: geopandas reads and joins the tracts, with no map", plain_join, ""),
    ]:
        print_row(name, f"{timed(work, REPEATS)[1]:.2f} s", target)


def numbered(lonlat: np.ndarray) -> ListedStops:
    ids = tuple(map(str, range(len(lonlat))))
    return ListedStops(ids, ids, lonlat)


def stops(free: Plan) -> None:
    """The baselines' stops are chosen from the same trips."""
    trips = free.trips
    buses = read_stops(real_file("stops/manhattan_bus_stops.txt"))
    ends = trips.points.reshape(-1, 2)

    def busiest() -> ListedStops:
        use = stop_use(plan_with(free, buses))
        order = np.argsort(-(use["boardings"] + use["alightings"]), kind="stable")
        return numbered(use[["lon", "lat"]].to_numpy()[order[:STOPS]])

    def centres() -> ListedStops:
        return numbered(trips.to_lonlat(KMeans(STOPS, random_state=0).fit(ends).cluster_centers_))

    def suggested() -> ListedStops:
        return suggest_stops(solve(free.given, streets=free.network), STOPS)

    distances = free.solution.space.distances
    print_header([f"{STOPS} stops, on {distances}", "Chosen in", "Target", "Cost", "Saving"])

    def show(name: str, seconds: str, target: str, plan: Plan) -> None:
        cost = plan.solution.total_cost
        alone = plan.solution.solo_cost.sum()
        print_row(name, seconds, target, f"{cost:,.0f}", f"{1 - cost / alone:.1%}")

    for name, choose, target in [
        ("Suggested, with the plan that they start from", suggested, "5 s"),
        ("The busiest bus stops", busiest, ""),
        ("Plain k-means centres of the trips' ends", centres, ""),
    ]:
        chosen, seconds = timed(choose)
        show(name, f"{seconds:.1f} s", target, plan_with(free, chosen))
    show("Stopping anywhere", "", "", free)


def on_streets(plan: Plan) -> None:
    def view():
        volumes = street_volumes(plan)
        return volumes.table, thematic_scene(place_maps.volumes_map(volumes, "change")).message

    (table, _), seconds = timed(view, REPEATS)
    _, lines = timed(lambda: drive_paths(plan), REPEATS)
    message, playing = timed(lambda: playback_scene(plan).message[1])
    print_header([f"On streets, {len(plan.trips):,} riders", "Time", "Target", "Remark"])
    added = table["vehicles"] @ table["length_m"] / 1000
    driven = plan.summary["vehicle_km"]
    remark = f"{len(table):,} links add up to {added:,.2f} km, of {driven:,.2f} km driven"
    print_row("Volumes of the plan and of riding alone, mapped", f"{seconds:.2f} s", "3 s", remark)
    print_row("Baseline: the lines of the plan's rides alone", f"{lines:.2f} s", "", "")
    print_row("Playback, made ready", f"{playing:.2f} s", "", f"{len(message) / 1e6:.1f} MB")


def simulated() -> None:
    """Each view's work on the server, from the simulation to its blocks."""
    streets = read_streets(real_file("streets/manhattan_drive.gpkg"))
    cases = {
        "609 requests, 10 vehicles": ("district_609.csv", 10, None),
        "3,782 on streets, 250 vehicles": ("manhattan_3782.csv", 250, streets),
    }
    print_header(["Simulation", "View", "Time"])
    for name, (file, fleet, network) in cases.items():
        trips = read_trips(real_file(f"on_demand/{file}"))
        simulation = simulate(trips, Parameters(fleet_size=fleet), streets=network)
        tracts = read_areas(real_file("geo/nyc_tracts_acs2017.geojson"), trips)
        subject = Subject(simulation, areas=tracts)
        # Loads scikit-learn, which no figure should include.
        suggest_stops(simulation, 2)
        for analysis in analyses_of(subject, "places"):
            # Suggested stops are cached, so only their first run says anything.
            repeats = 1 if analysis.fills_in else REPEATS
            seconds = timed(partial(analysis.blocks, subject), repeats)[1]
            print_row(name, analysis.title, f"{seconds:.2f} s")


def warmed_up(streets: Network | None) -> Plan:
    """The plan of 15,000 riders, once the compiled code and the libraries are loaded."""
    few = solve(read_trips(real_file("nyc/rush_300.csv")), streets=streets)
    plan_with(few, suggest_stops(few, 10))
    if streets is not None:
        street_volumes(few)
    return solve(read_trips(real_file("nyc/rush_15000.csv")), streets=streets)


def straight() -> None:
    plan = warmed_up(None)
    by_area(plan)
    stops(plan)


def routed() -> None:
    plan = warmed_up(read_streets(real_file("streets/manhattan_drive.gpkg")))
    stops(plan)
    on_streets(plan)


PARTS = {"straight": straight, "streets": routed, "simulated": simulated}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
