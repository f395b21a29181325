import math

import numpy as np
import pytest

from mrta import InputError
from mrta.files.tsplib import read_tsplib

PLAIN = "NAME: t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
NODES = "1 0 0\n2 3 4\n3 1 1\nEOF\n"
EXPLICIT = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "t.tsp"
        path.write_bytes(text.encode(encoding))
        return read_tsplib(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN + NODES,
        (PLAIN + NODES).lower().replace("\n", " \r\n\r\n").replace(": ", " : "),
        "COMMENT: Küche: 1\nNODE_COORD_SECTION:\n 3\t1.0\t1e0\n1 0 0\n2 3 4",
        PLAIN + NODES.replace("EOF", "DISPLAY_DATA_SECTION\n1 9 9\nDEPOT_SECTION\n1\n-1"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_distances_are_unrounded(read, text, encoding):
    nodes, distances = read(text, encoding)
    assert nodes == [1, 2, 3]
    assert distances[0].tolist() == [0, 5, math.sqrt(2)]


@pytest.mark.parametrize(("kind", "far"), [("MAN_2D", 7), ("MAX_2D", 4), ("ATT", 5 / 10**0.5)])
def test_other_metrics(read, kind, far):
    assert read(PLAIN.replace("EUC_2D", kind) + NODES).distances[0, 1] == pytest.approx(far)


def test_geo_reads_degrees_and_minutes(read):
    distances = read(PLAIN.replace("EUC_2D", "GEO") + "1 0 0\n2 0 1.30\n3 -90 5\n").distances
    assert distances[0] == pytest.approx(np.radians([0, 1.5, 90]) * 6378.388)


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_explicit_weights(read, layout, weights):
    expected = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert read(EXPLICIT.format(layout) + weights).distances.tolist() == expected


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x,y\n1,2\n", "no NODE_COORD_SECTION"),
        (PLAIN + "1 0 0\n2 3 4\n", "t.tsp:3: DIMENSION is 3, but 2"),
        (PLAIN + NODES.replace("3 4", "3 nan"), "t.tsp:7: 'nan'"),
        (PLAIN + NODES.replace("3 4", "3,5 4"), "t.tsp:7: '3,5'"),
        (PLAIN + NODES.replace("3 4", "3"), "t.tsp:7: .*2 coordinates"),
        (PLAIN + NODES.replace("2 3 4", "1 3 4"), "listed twice"),
        (PLAIN + NODES.replace("1 0 0", "0 0 0"), "from 1"),
        (PLAIN + NODES.replace("1 0 0", "4 0 0"), "no node 1"),
        (PLAIN + NODES.replace("EOF", "DEPOT_SECTION\n2"), "start at node 1"),
        (PLAIN.replace("TSP", "CVRP") + NODES, "t.tsp:2: unknown TYPE"),
        (PLAIN.replace("EUC_2D", "XRAY1") + NODES, "t.tsp:4: unknown EDGE_WEIGHT_TYPE"),
        (PLAIN.replace(": 3", ": many") + NODES, "whole number"),
        (EXPLICIT.format("UPPER_ROW") + "1 2 3", "takes 6 weights, not 3"),
        (EXPLICIT.format("UPPER_ROW") + "1 2 3 4 5 -6", "'-6'"),
    ],
)
def test_bad_files_are_refused(read, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)
