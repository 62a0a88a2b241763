import pytest
from threadpoolctl import threadpool_limits

import wearplan._input.wear.derive  # noqa: F401  (loads the libraries whose threads are limited)


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """As in `derive_wear`, for the tests that call the fit directly."""
    with threadpool_limits(1, "blas"):
        yield
