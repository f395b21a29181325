"""Tiny scenarios on an open plane, where every distance can be worked out by hand."""

from mrta.files.scenario import scenario_from_dict
from mrta.sim.invariants import CheckedSimulator


def robot(name, x=0, y=0, **keys):
    return {"name": name, "start": [x, y], "speed": 1, "radius": 0, "devices": [], **keys}


def visit(name, x, y=0, **keys):
    return {"id": name, "kind": "visit", "place": [x, y], **keys}


def carry(name, x, to_x, **keys):
    return {"id": name, "kind": "carry", "place": [x, 0], "to": [to_x, 0], **keys}


def dock(x=0, y=0):
    return {"x": x, "y": y, "charger": True}


def plain(robots, tasks=(), allocator="market", market=None, **keys):
    market = {"allocator": allocator, **(market or {})}
    return scenario_from_dict({"robots": robots, "tasks": list(tasks), "market": market, **keys})


def run(*arguments, seed=0, **keys):
    """Simulate with every promise checked after every event."""
    return CheckedSimulator(plain(*arguments, **keys), seed, record=True).run_checked()


def by_id(result):
    return {view.id: view for view in result.tasks}


def winners(result):
    return {view.id: " ".join(view.robots) for view in result.tasks}


def refusals(view):
    return {offer.robot: offer.refusal for offer in view.explanation.offers}


def order(result):
    return [view.id for view in sorted(result.tasks, key=lambda view: view.finished_at)]


def states(result):
    return {view.state.value for view in result.tasks}
