"""Fifty visitors move sliders on one server, each on other trips. One alone is the baseline.

Run as `python -m benchmarks.load [--minutes M] [--visitors N]`. Half of them upload their trips,
all under one file name, and a third simulate a service on demand. For the last third of the time
one more visitor plans a whole day, over and over. Every answer must count its visitor's own riders,
and each visitor's last one must be what `solve` or `simulate` finds for their file and settings.
"""

import argparse
import asyncio
import random
import re
import shutil
import sys
import tempfile
import time
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import psutil

from benchmarks.measuring import print_header, print_row, real_file
from ridesharing_core import Parameters, simulate, solve
from ridesharing_core.render.formats import rate
from tests.browser.harness import serving
from tests.browser.light_client import LightClient

RIDERS = 2000
PAUSE_SECONDS = 20
PATIENCE_SECONDS = 600
TARGET_SECONDS = 3
TARGET_MEGABYTES = 2048
WHOLE_DAY = "nyc/yellow_2015-12-01.csv.gz"
# The part of each slider's track that planners use. Two of the three make a new plan.
TRACKS = {"alpha": (0.06, 0.78), "epsilon": (0.1, 0.5), "gamma": (0.1, 0.9)}
# Each of these makes a new run.
ON_DEMAND_TRACKS = {"fleet_size": (0.2, 0.6), "max_wait": (0.1, 0.4)}
FIRST_FLEET = 400
PLAN_HEADLINE = r"\*\*(?P<riders>[\d,]+) riders(?: fit into (?P<answer>[\d,]+))?"
ON_DEMAND_HEADLINE = r"vehicles serve (?P<answer>[\d.]+%) of (?P<riders>[\d,]+) requests"


@dataclass
class Visitor:
    file: Path
    riders: int | None
    uploads: bool = False
    simulates: bool = False
    settings: dict[str, float] = field(default_factory=dict)
    answer: str = ""
    """From the last headline: the number of cars, or the share served."""
    moves: list[tuple[float, float]] = field(default_factory=list)
    """When each began, and the seconds until its page was complete."""

    @property
    def tracks(self) -> dict[str, tuple[float, float]]:
        return ON_DEMAND_TRACKS if self.simulates else TRACKS

    async def arrive(self, port: int) -> None:
        self.client = LightClient(port)
        self.chance = random.Random(self.riders or 0)
        if self.uploads:
            await self.client.open("/trips")
            await self.client.upload("trips_upload", self.file)
            await self.client.click("Plan these trips")
        elif self.simulates:
            self.settings["fleet_size"] = FIRST_FLEET
            query = f"data={self.file.name}&mode=on_demand&fleet_size={FIRST_FLEET}"
            await self.client.open(f"/?{query}")
        else:
            await self.client.open(f"/?data={self.file.name}")
        self.check()

    async def move(self, name: str) -> None:
        slider = self.client.widget("slider", f"setting_{name}")
        steps = round((slider.max - slider.min) / slider.step)
        first, last = (round(steps * share) for share in self.tracks[name])
        if slider.options:
            values = {float(option) for option in slider.options[first : last + 1]}
        else:
            values = {round(slider.min + slider.step * step, 6) for step in range(first, last + 1)}
        present = self.settings.get(name, getattr(Parameters(), name))
        self.settings[name] = self.chance.choice(sorted(values - {present}))
        start = time.monotonic()
        async with asyncio.timeout(PATIENCE_SECONDS):
            await self.client.slide(f"setting_{name}", self.settings[name])
        self.moves.append((start, time.monotonic() - start))
        self.check()

    def check(self) -> None:
        assert not self.client.errors(), self.client.errors()
        text = "\n".join(each.body for each in self.client.all("markdown")).replace("\\", "")
        found = re.search(ON_DEMAND_HEADLINE if self.simulates else PLAN_HEADLINE, text)
        assert found, f"No headline in {text!r:.300}"
        riders = int(found["riders"].replace(",", ""))
        self.answer = found["answer"] or ""
        assert self.riders in (None, riders), f"{self.riders} riders were answered with {riders}"

    def expected_answer(self) -> str:
        """Work the last answer out again, apart from the server."""
        if self.simulates:
            settings = self.settings | {"fleet_size": int(self.settings["fleet_size"])}
            summary = simulate(self.file, Parameters(**settings)).summary
            return rate(summary["served"] / summary["requests"])
        summary = solve(self.file, Parameters(**self.settings)).summary
        return f"{summary['cars']:,}" if summary["sharers"] else ""

    async def browse(self, end: float) -> None:
        names = self.chance.sample(list(self.tracks), len(self.tracks))
        due = time.monotonic() + self.chance.uniform(0, PAUSE_SECONDS)
        for name in cycle(names):
            if max(due, time.monotonic()) > end:
                return
            await asyncio.sleep(due - time.monotonic())
            await self.move(name)
            # By the clock, so that a slow server is not spared.
            due += self.chance.uniform(0.5, 1.5) * PAUSE_SECONDS


def write_trips(folder: Path, count: int) -> list[Visitor]:
    """No two visitors have the same number of riders."""
    trips = pd.read_csv(real_file("nyc/rush_15000.csv"))
    visitors = []
    for number in range(count):
        riders = RIDERS - count // 2 + number
        uploads = number % 2 == 1
        file = folder / (f"{number}/trips.csv" if uploads else f"offered/{number}.csv")
        file.parent.mkdir(exist_ok=True)
        start = (len(trips) - riders) * number // count
        trips[start : start + riders].to_csv(file, index=False)
        simulates = number % 6 in (0, 2)
        visitors.append(Visitor(file, riders, uploads, simulates))
    return visitors


async def plan_whole_days(day: Visitor, port: int, start: float) -> None:
    await asyncio.sleep(start - time.monotonic())
    await day.arrive(port)
    day.moves.append((start, time.monotonic() - start))
    while True:
        await day.move("alpha")


async def watch(server: psutil.Process, samples: list[tuple[float, ...]]) -> None:
    """The clock, the server's memory, and the processor seconds of the server and of all else."""
    while True:
        used = sum(server.cpu_times()[:2])
        machine = psutil.cpu_times()
        others = sum(machine) - machine.idle - getattr(machine, "iowait", 0) - used
        samples.append((time.monotonic(), server.memory_info().rss / 2**20, used, others))
        await asyncio.sleep(0.25)


async def crowd(port: int, visitors: list[Visitor], day: Visitor, minutes: float, share: float):
    (server,) = (p for p in psutil.Process().children() if "ridesharing_core" in p.cmdline())
    for visitor in visitors:
        async with asyncio.timeout(PATIENCE_SECONDS):
            await visitor.arrive(port)
    samples = []
    alone = time.monotonic()
    watching = asyncio.create_task(watch(server, samples))
    for visitor in visitors[:2]:
        for name in [*visitor.tracks] * 5:
            await visitor.move(name)
    start = time.monotonic()
    end = start + 60 * minutes
    joins = end - 60 * minutes * share
    planning = asyncio.create_task(plan_whole_days(day, port, joins))
    await asyncio.gather(asyncio.sleep(60 * minutes), *(each.browse(end) for each in visitors))
    if planning.done():
        planning.result()
    planning.cancel()
    watching.cancel()
    count = len(visitors)
    phases = {"one alone": (alone, start), f"{count}": (start, joins)}
    return phases | {f"{count}, and a whole day": (joins, end)}, np.array(samples)


def report(phases: dict, samples: np.ndarray, visitors: list[Visitor], day: Visitor) -> bool:
    """Whether the targets were met."""
    moves = np.array([move for visitor in visitors for move in visitor.moves])
    met = True
    names = ["Visitors", "Moves", "Median s", "95% s", "Longest s", "Server's cores", "All else"]
    print_header([*names, "Peak MB"])
    for name, (start, end) in phases.items():
        seconds = moves[(moves[:, 0] >= start) & (moves[:, 0] < end), 1]
        if len(seconds):
            within = samples[(samples[:, 0] >= start) & (samples[:, 0] < end)]
            clock, _, *used = within[-1] - within[0]
            figures = [*np.percentile(seconds, [50, 95, 100]), *np.divide(used, clock)]
            peak = within[:, 1].max()
            print_row(name, len(seconds), *(f"{each:.2f}" for each in figures), f"{peak:.0f}")
            met &= figures[1] < TARGET_SECONDS and peak < TARGET_MEGABYTES
    peaks = ", ".join(f"{part.max():.0f}" for part in np.array_split(samples[:, 1], 15))
    print(f"\nPeak MB in each fifteenth of the time: {peaks}")
    days = ", ".join(f"{seconds:.0f}" for _, seconds in day.moves) or "none was finished"
    print(f"Seconds for each plan of the whole day: {days}")
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--visitors", type=int, default=50)
    parser.add_argument("--day-share", type=float, default=1 / 3, help="of the time, at its end")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        visitors = write_trips(Path(folder), asked.visitors)
        offered = visitors[0].file.parent
        day = Visitor(Path(shutil.copy(real_file(WHOLE_DAY), offered)), riders=None)
        with serving("--shared", RIDESHARING_DATA=offered) as url:
            running = crowd(urlsplit(url).port, visitors, day, asked.minutes, asked.day_share)
            met = report(*asyncio.run(running), visitors, day)
        for visitor in visitors:
            assert visitor.answer == visitor.expected_answer(), visitor.file
    print("No error, and every answer was its visitor's own.")
    print(f"95% under {TARGET_SECONDS} s and under {TARGET_MEGABYTES} MB: {'yes' if met else 'NO'}")
    sys.exit(not met)


if __name__ == "__main__":
    main()
