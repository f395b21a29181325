import pytest


def pytest_addoption(parser):
    parser.addoption("--gazebo", action="store_true", help="run the tests that need Gazebo 11")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--gazebo"):
        return
    for item in items:
        if item.get_closest_marker("gazebo"):
            item.add_marker(pytest.mark.skip(reason="needs Gazebo 11: scripts/test --gazebo"))
