from contextlib import ExitStack, closing

import pytest

from mrta.files.scenario import scenario_from_dict
from web_rig import Rig

DEPOT = {
    "places": {"dock": {"x": 0, "y": 0, "charger": True}, "bay": [10, 0], "ward": [10, 8]},
    "robots": [{"name": "mr1", "devices": ["gripper"]}],
}


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as stack:

        def start(scenario=None, folder=tmp_path, keys=(), **options):
            rig = Rig(folder, scenario or scenario_from_dict(DEPOT | dict(keys)), **options)
            return stack.enter_context(closing(rig))

        yield start


@pytest.fixture
def rig(serve):
    return serve()
