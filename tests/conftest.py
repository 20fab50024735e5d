import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def no_finished_runs(tmp_path_factory):
    """No test passes because of runs that an earlier one has stored, and the user's own store is left alone."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DYNADAPT_STORE", str(tmp_path_factory.mktemp("store")))
        patch.setenv("DYNADAPT_FRESH", "1")
        yield


@pytest.fixture
def store(tmp_path_factory, monkeypatch):
    """An empty store of finished runs. A test that does not ask for it takes nothing from any store."""
    folder = tmp_path_factory.mktemp("store")
    monkeypatch.setenv("DYNADAPT_STORE", str(folder))
    monkeypatch.delenv("DYNADAPT_FRESH")
    return folder


@pytest.fixture(scope="session")
def public_data():
    """The folder of public benchmark files, which the project does not ship."""
    folder = os.environ.get("DYNADAPT_DATA")
    if not folder:
        pytest.skip("set DYNADAPT_DATA to a folder of public benchmark files (see docs/benchmarks.md)")
    return Path(folder)
