"""Tasks, robots, devices and the power model: frozen dataclasses in SI units."""

from mrta.model.geometry import Place, Point
from mrta.model.objective import Objective
from mrta.model.power import PowerModel
from mrta.model.robots import Battery, Device, Robot
from mrta.model.settings import Prices, Settings
from mrta.model.steps import Step
from mrta.model.tasks import Task, TaskKind, TaskState

__all__ = [
    "Battery",
    "Device",
    "Objective",
    "Place",
    "Point",
    "PowerModel",
    "Prices",
    "Robot",
    "Settings",
    "Step",
    "Task",
    "TaskKind",
    "TaskState",
]
