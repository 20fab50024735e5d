import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public benchmark files, which the project does not ship."""
    folder = os.environ.get("DYNADAPT_DATA")
    if not folder:
        pytest.skip("set DYNADAPT_DATA to a folder of public benchmark files (see docs/benchmarks.md)")
    return Path(folder)
