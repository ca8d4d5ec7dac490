"""A planner is told when projects are turned off, or when there is no room for them."""

import pytest

from ridesharing_core.cli import main
from ridesharing_core.ui import server
from tests.trips.files import ZURICH, csv, town
from tests.visits import button, checked, new_app, words


@pytest.mark.parametrize(
    ("flags", "megabytes", "sentence"),
    [(["--no-projects"], "1000", "keeps no projects"), ([], "0.001", "are not saved")],
)
def test_saving_can_be_turned_off_and_a_full_folder_is_told(
    folder, monkeypatch, flags, megabytes, sentence
):
    monkeypatch.setenv("RIDESHARING_PROJECTS_MB", megabytes)
    # The command leaves its flags in the environment, where the visit below finds them.
    monkeypatch.setattr(server, "serve", lambda app, settings: None)
    main(flags)

    app = checked(new_app(riders="100").switch_page("pages/trips.py").run())
    trips = csv(town(60, ZURICH, spread=0.004)).content
    app.main.file_uploader[0].set_value(("own.csv", trips, "text/csv")).run()
    checked(button(app, "Plan these trips").click().run())
    assert len(app.inputs.trips) == 60

    # Opening the menu tries the disk, and the page then says how that went.
    assert sentence in words(app.menu("project"))
    assert not list(folder.glob("projects/*"))
