import pytest

from fleets import isolated_lab


@pytest.fixture
def lab(tmp_path):
    with isolated_lab(tmp_path) as made:
        yield made
