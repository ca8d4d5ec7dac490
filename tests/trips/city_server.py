"""A server on this machine that answers as NYC Open Data's documentation describes."""

import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd

from tests.trips.files import squares

_TIME_COLUMNS = {"2yzn-sicd.csv": "pickup_datetime", "uacg-pexx.csv": "tpep_pickup_datetime"}
_CITY_NAMES = {
    "origin_lon": "pickup_longitude",
    "origin_lat": "pickup_latitude",
    "destination_lon": "dropoff_longitude",
    "destination_lat": "dropoff_latitude",
}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        city = self.server
        address = urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        city.requests.append(query | {"token": self.headers["X-App-Token"]})
        trouble = city.troubles.pop(0) if city.troubles else None
        if trouble == "silence":
            city.closing.wait()
            return
        status, body = self._answer(address.path.removeprefix("/resource/"), query)
        body = b"<html>Sign in</html>" if trouble == "sign-in page" else body.encode()
        self.send_response(trouble if isinstance(trouble, int) else status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if trouble == "cut short" else body)

    def _answer(self, resource, query):
        if resource == "8meu-9t5y.geojson":
            return 200, squares().rename(columns={"code": "locationid", "name": "zone"}).to_json()
        if (column := _TIME_COLUMNS.get(resource)) is None:
            return 404, ""
        bounds = re.fullmatch(
            rf"{column} >= '(\S+T\S+)' AND {column} < '(\S+T\S+)'", query["$where"]
        )
        limit = int(query.get("$limit", 1_000))
        offset = int(query.get("$offset", 0))
        if not bounds or limit > 50_000:
            return 400, ""
        rows = self.server.trips.rename(columns={"departure": column, **_CITY_NAMES})
        rows = rows[rows[column].between(*map(pd.Timestamp, bounds.groups()), inclusive="left")]
        if query.get("$order") != ":id":
            rows = rows.sample(frac=1, random_state=offset)
        page = rows.iloc[offset : offset + limit]
        return 200, page.to_csv(index=False, quoting=1, date_format="%Y-%m-%dT%H:%M:%S.000")

    def log_message(self, *_):
        pass


@contextmanager
def serving_city(trips):
    """Each of its `troubles` spoils one request: an HTTP status, or a kind of failure."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as city:
        city.trips = trips
        city.requests = []
        city.troubles = []
        city.closing = threading.Event()
        city.url = f"http://127.0.0.1:{city.server_port}"
        threading.Thread(target=city.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield city
        finally:
            city.closing.set()
            city.shutdown()
