"""What keeping projects costs a slider: two servers, one that keeps and one that does not.

Each has one visitor with an upload, and they move in turns. Some moves come just as the
rested plan is being written, which is the worst moment.
"""

import asyncio
from collections import defaultdict
from urllib.parse import urlsplit

import numpy as np

from benchmarks.measuring import print_header, print_row, real_file
from ridesharing_core.ui.session.autosave import CACHE_SECONDS
from tests.browser.harness import serving
from tests.browser.light_client import LightClient

TRIPS = "nyc/rush_15000.csv"
ROUNDS = 4


async def visitor(url):
    client = LightClient(urlsplit(url).port)
    await client.open("/trips")
    await client.upload("trips_upload", real_file(TRIPS))
    await client.click("Plan these trips")
    return client


async def measure(urls):
    clock = asyncio.get_running_loop().time
    clients = [await visitor(url) for url in urls]
    seconds = defaultdict(lambda: ([], []))

    async def move(label, side, name, value, rest):
        began = clock()
        await clients[side].slide(f"setting_{name}", value)
        seconds[label][side].append(clock() - began)
        assert not clients[side].errors()
        await asyncio.sleep(rest)

    for turn in range(ROUNDS):
        for side in (turn % 2, 1 - turn % 2):
            await move("ε", side, "epsilon", 700 + 25 * turn, CACHE_SECONDS)
            await move("γ, while the plan is written", side, "gamma", 0.9 - turn / 10, 0.1)
    for turn in range(10 * ROUNDS):
        for side in (turn % 2, 1 - turn % 2):
            await move("γ", side, "gamma", turn / 100, 0.05)
    print_header(["Median of the server's answer, 15,000 riders", "Keeping", "Not keeping"])
    for label, sides in seconds.items():
        print_row(label, *(f"{np.median(side):.3f} s" for side in sides))
    for client in clients:
        await client.close()


if __name__ == "__main__":
    with serving() as keeping, serving("--no-projects") as forgetting:
        asyncio.run(measure([keeping, forgetting]))
