"""TSPLIB files of type TSP or ATSP (Reinelt, 1991). Distances are left unrounded."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from mrta.errors import InputError, unknown
from mrta.files.text import read_text
from mrta.solvers.arrays import Floats
from mrta.solvers.methods import MOST_NODES

_TSPLIB_BYTES = 200_000_000
_LARGEST = 1e30
_KEYWORD = re.compile(r"([A-Za-z_]+)\s*(?::\s*)?(.*)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_METRICS = {"EUC": "euclidean", "CEIL": "euclidean", "MAN": "cityblock", "MAX": "chebyshev"}
_COORDINATES = {
    **dict.fromkeys(("EUC_2D", "CEIL_2D", "MAN_2D", "MAX_2D", "ATT", "GEO"), 2),
    **dict.fromkeys(("EUC_3D", "MAN_3D", "MAX_3D"), 3),
}
# Whether a format lists the upper triangle row by row, and whether it leaves out the diagonal.
_TRIANGLES = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (True, 1)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (False, 1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (True, 0)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (False, 0)),
}
_EARTH_RADIUS = 6378.388  # Kilometres, as TSPLIB has it.


class Instance(NamedTuple):
    """The file's node numbers in rising order, so the depot first, and the distances."""

    nodes: list[int]
    distances: Floats


class _Line(NamedTuple):
    number: int
    text: str


@dataclass
class _File:
    path: Path
    values: dict[str, _Line] = field(default_factory=dict)
    sections: dict[str, list[_Line]] = field(default_factory=dict)

    def error(self, line: _Line, problem: str) -> InputError:
        return InputError(f"{self.path}:{line.number}: {problem}")

    def choice(self, key: str, known: list[str]) -> str:
        """The value of a keyword; the first of `known` where it is left out."""
        if key not in self.values:
            return known[0]
        value = next(iter(self.values[key].text.upper().split()), "")
        if value not in known:
            raise self.error(self.values[key], unknown(key, value, known))
        return value

    def section(self, name: str) -> list[_Line]:
        if not self.sections.get(name):
            raise InputError(f"{self.path}: no {name} with data in it; give a TSPLIB file")
        return self.sections[name]

    def numbers(self, line: _Line, lowest: float) -> list[float]:
        for word in (words := line.text.split()):
            if not (_NUMBER.fullmatch(word) and lowest <= float(word) <= _LARGEST):
                raise self.error(
                    line,
                    f"{word[:40]!r} is not a number from {lowest:g} to {_LARGEST:g}; "
                    "write numbers such as 12.5, with spaces between them",
                )
        return [float(word) for word in words]

    def dimension(self) -> int | None:
        if (line := self.values.get("DIMENSION")) is None:
            return None
        if not re.fullmatch(r"[0-9]{1,9}", line.text) or not 1 <= int(line.text) <= MOST_NODES:
            raise self.error(line, f"DIMENSION must be a whole number from 1 to {MOST_NODES}")
        return int(line.text)


def read_tsplib(path: Path) -> Instance:
    file = _split(path)
    file.choice("TYPE", ["TSP", "ATSP", "MTSP"])
    kind = file.choice("EDGE_WEIGHT_TYPE", [*_COORDINATES, "EXPLICIT"])
    if fixed := file.sections.get("FIXED_EDGES_SECTION"):
        raise file.error(fixed[0], "routes cannot keep fixed edges; remove FIXED_EDGES_SECTION")
    for line in file.sections.get("DEPOT_SECTION", []):
        if not set(line.text.split()) <= {"1", "-1"}:
            raise file.error(line, "robots start at node 1; give the depot that number")
    if kind == "EXPLICIT":
        distances = _explicit(file)
        return Instance(list(range(1, len(distances) + 1)), distances)
    nodes = _nodes(file, _COORDINATES[kind])
    numbers = sorted(nodes)
    return Instance(numbers, _between(np.array([nodes[number] for number in numbers]), kind))


def _split(path: Path) -> _File:
    file, section = _File(path), None
    for number, raw in enumerate(read_text(path, _TSPLIB_BYTES).split("\n"), start=1):
        if not (text := raw.strip()) or text.startswith("#"):
            continue
        keyword = _KEYWORD.fullmatch(text)
        key = keyword[1].upper() if keyword else ""
        if key == "EOF":
            break
        if key.endswith("_SECTION"):
            section = file.sections.setdefault(key, [])
        elif keyword and (section is None or ":" in text):
            file.values[key], section = _Line(number, keyword[2]), None
        elif section is not None:
            section.append(_Line(number, text))
    return file


def _nodes(file: _File, axes: int) -> dict[int, list[float]]:
    lines = file.section("NODE_COORD_SECTION")
    nodes: dict[int, list[float]] = {}
    for line in lines:
        number, *point = file.numbers(line, -_LARGEST)
        if len(point) != axes or not number.is_integer():
            raise file.error(line, f"give a node's whole number and then {axes} coordinates")
        if number < 1:
            raise file.error(line, f"node {number:g}: number the nodes from 1, which is the depot")
        if int(number) in nodes:
            raise file.error(line, f"node {number:g} is listed twice; give each its own number")
        nodes[int(number)] = point
    if 1 not in nodes:
        raise file.error(lines[0], "there is no node 1; give the depot that number")
    if (dimension := file.dimension()) not in (None, len(nodes)):
        problem = f"DIMENSION is {dimension}, but {len(nodes)} nodes follow; make them agree"
        raise file.error(file.values["DIMENSION"], problem)
    if len(nodes) > MOST_NODES:
        raise file.error(lines[MOST_NODES], f"the limit is {MOST_NODES} nodes; split the file")
    return nodes


def _between(points: Floats, kind: str) -> Floats:
    if kind == "GEO":  # Degrees, with minutes after the point.
        latitude, longitude = np.radians(np.trunc(points) + (points - np.trunc(points)) / 0.6).T
        ring = np.cos(latitude)
        sphere = np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]).T
        return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.minimum(cdist(sphere, sphere) / 2, 1)))
    if kind == "ATT":
        return np.asarray(cdist(points, points) / math.sqrt(10))
    return np.asarray(cdist(points, points, _METRICS[kind.split("_")[0]]))


def _explicit(file: _File) -> Floats:
    layout = file.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
    lines = file.section("EDGE_WEIGHT_SECTION")
    if (size := file.dimension()) is None:
        raise file.error(lines[0], "add a line such as `DIMENSION: 12` above the weights")
    weights = [weight for line in lines for weight in file.numbers(line, 0.0)]
    upper, gap = _TRIANGLES.get(layout, (True, 0))
    wanted = size * size if layout == "FULL_MATRIX" else size * (size + 1 - 2 * gap) // 2
    if len(weights) != wanted:
        problem = f"{layout} for {size} nodes takes {wanted} weights, not {len(weights)}"
        raise file.error(lines[-1], f"{problem}; check DIMENSION and EDGE_WEIGHT_FORMAT")
    if layout == "FULL_MATRIX":
        return np.reshape(weights, (size, size))
    distances = np.zeros((size, size))
    distances[np.triu_indices(size, gap) if upper else np.tril_indices(size, -gap)] = weights
    return distances + distances.T
