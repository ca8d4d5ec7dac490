"""Tables and layers as files: CSV, Excel, GeoPackage and GeoJSON."""

FILE_NAMES = {
    "csv": ["riders.csv", "cars.csv", "stops.csv", "rejected.csv", "summary.json"],
    "xlsx": ["plan.xlsx"],
    "gpkg": ["plan.gpkg"],
    "geojson": [
        "riders.geojson",
        "walks.geojson",
        "meeting_points.geojson",
        "rides.geojson",
        "stops.geojson",
    ],
}
"""The files of each format. Their names are public."""
SIMULATION_FILE_NAMES = FILE_NAMES | {
    "csv": ["riders.csv", "stops.csv", "vehicles.csv", "days.csv", "rejected.csv", "summary.json"],
    "geojson": ["riders.geojson", "walks.geojson", "legs.geojson", "stops.geojson"],
}
"""The same for a simulation."""
OTHER_DAYS_FILE_NAME = "other_days.csv"
"""Written where a simulation is run on more days."""
FLEET_FILE_NAMES = ["schedule.csv", "unserved.csv"]
"""Written with the other CSV files where the plan has a fleet."""
PLACE_FILE_NAMES = {
    "csv": ["areas.csv", "areas.geojson", "fifths.csv", "stop_use.csv", "street_volumes.csv"],
    "geojson": ["service_area.geojson", "stop_use.geojson", "street_volumes.geojson"],
}
"""Results by place. Those of areas are always written, and the others where the plan has them."""
