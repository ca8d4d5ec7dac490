"""Format 4 adds simulations, tables of vehicles and recipes. Never write its files again."""

import json
from pathlib import Path

import pytest

from ridesharing_core.demand.generator import demand_of
from ridesharing_core.plan.saving.projects import Projects
from ridesharing_core.plan.saving.work import open_work

FOLDER = Path(__file__).parent


@pytest.mark.parametrize("saved_as", ["file", "project"])
def test_version_4_opens_for_ever(saved_as):
    recorded = json.loads((FOLDER / "version_4.json").read_text("utf-8"))
    expected = recorded["scenarios"]
    if saved_as == "file":
        work = open_work((FOLDER / "version_4.rideplan").read_bytes())
        scenarios = [work.current, *work.scenarios]
        inputs = work.current.result.inputs
    else:
        # A project does not store the result on the screen, which can be made again.
        project = Projects(FOLDER / "version_4_projects", None).find(recorded["project"])
        work = project.read(project.revision_files()[0])
        scenarios = work.scenarios
        inputs = work.inputs
        expected = expected[1:]

    for scenario, figures in zip(scenarios, expected, strict=True):
        result = scenario.result
        assert (scenario.name, result.on_demand) == (figures["name"], figures["on_demand"])
        assert result.tables.riders["status"].tolist() == figures["status"]
        assert result.tables.legs["metres"].sum() == pytest.approx(figures["metres"])
        assert result.fares(scenario.rule) == pytest.approx(figures["fares"], abs=1e-6)
    assert inputs.on_demand
    assert (inputs.parameters.flat_fare, inputs.parameters.max_wait) == (2.5, 12)
    assert sorted(inputs.vehicles.ids) == ["bus", "van"]
    recipe = demand_of(inputs.riders).recipe
    assert (recipe.count, recipe.hours, recipe.seed) == (24, "07:00-09:00", 4)
