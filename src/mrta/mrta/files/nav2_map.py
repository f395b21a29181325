"""Nav2's map files, read by the rules of its map server in Jazzy 1.3.7 and later."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mrta.errors import InputError
from mrta.files.documents import read_document
from mrta.files.images import read_image
from mrta.files.nodes import Node
from mrta.model import Point, limits
from mrta.model.checks import check_number
from mrta.world.grid import FREE, OCCUPIED, UNKNOWN, OccupancyGrid

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_MODES = ("trinary", "scale", "raw")
_UNKNOWN_GREY = 205

T = TypeVar("T")


def read_map(path: Path) -> tuple[OccupancyGrid, list[str]]:
    """The map that a YAML file describes, and warnings about it."""
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(f"{path}: this is a map's image; give the YAML file that names it")
    root = read_document(path)
    keys = root.value if isinstance(root.value, dict) else {}
    if missing := [key for key in _REQUIRED if key not in keys]:
        raise InputError(f"{path}: a Nav2 map file needs {', '.join(missing)}; add what is missing")

    def read(key: str, reader: Callable[[Node], T]) -> T:
        try:
            return reader(keys[key])
        except InputError as error:
            raise InputError(f"{keys[key].where}: {key}: {error}") from None

    resolution, (x, y, yaw) = read("resolution", _resolution), read("origin", _origin)
    mode = read("mode", lambda node: node.name("mode", _MODES)) if "mode" in keys else "trinary"
    free, occupied = read("free_thresh", Node.number), read("occupied_thresh", Node.number)
    negate = read("negate", _negate)
    grey, translucent = read("image", lambda node: read_image(path.parent / node.text()))

    values = _values(mode, negate, free, occupied)
    cells = values[grey]
    if mode != "raw":
        cells[translucent] = UNKNOWN
    warnings = []
    misread = int(np.count_nonzero((grey == _UNKNOWN_GREY) & (cells == FREE)))
    if misread and not negate:
        warnings.append(
            f"{keys['free_thresh'].where}: free_thresh {free:g} makes {misread:,} cells of the "
            f'usual "unknown" grey ({_UNKNOWN_GREY}) free space, in Nav2 too; '
            "set it to 0.196 to keep robots out of them"
        )
    return OccupancyGrid(
        cells[::-1].copy(), resolution, Point(x, y), yaw, path.absolute()
    ), warnings


def _values(mode: str, negate: bool, free: float, occupied: float) -> NDArray[np.int8]:
    """The cell value of each grey level. Nav2 works in 32-bit floats, and that decides ties."""
    grey = np.arange(256)
    if mode == "raw":
        return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)
    brightness = grey.astype(np.float32) / np.float32(255)
    chance = brightness if negate else np.float32(1) - brightness
    low, high = np.float32(np.clip(free, -1e9, 1e9)), np.float32(np.clip(occupied, -1e9, 1e9))
    values = np.full(256, UNKNOWN, np.int8)
    if mode == "scale":
        between = (chance > low) & (chance < high)
        values[between] = np.floor((chance[between] - low) / (high - low) * np.float32(100) + 0.5)
    values[chance >= high] = OCCUPIED
    values[chance <= low] = FREE
    return values


def _resolution(node: Node) -> float:
    check_number("a cell's side in metres", node.number(), 1e-4, 1e3)
    return node.number()


def _origin(node: Node) -> list[float]:
    for value in node.numbers(3):
        check_number("each of x, y and yaw", value, -limits.COORDINATE, limits.COORDINATE)
    return node.numbers(3)


def _negate(node: Node) -> bool:
    try:
        return node.integer() != 0
    except InputError:
        return node.flag()
