import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Holds the data folder's files, and the projects under `projects`."""
    monkeypatch.setenv("RIDESHARING_PROJECTS", str(tmp_path / "projects"))
    monkeypatch.setenv("RIDESHARING_DATA", str(tmp_path))
    return tmp_path


# So that a failed check of the state machine shows its values.
pytest.register_assert_rewrite("tests.session.machine")
