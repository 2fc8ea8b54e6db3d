import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

# As the command does: on small arrays, more threads only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Or each of the many commands that the tests run would compile the whole package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """Outside test sets, kept beside the checkout and not in it."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the outside test sets are not in ../shared/data")
    return folder


# A shell starts a background job with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)
