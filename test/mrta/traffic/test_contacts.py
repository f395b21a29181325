from itertools import combinations

import numpy as np
import pytest

from mrta.traffic.contacts import find_contacts

RADII = {"a": 0.3, "b": 0.2}


def test_robots_that_pass_through_each_other_between_samples_touch():
    tracks = {"a": [(0, 0, 0), (10, 10, 0)], "b": [(0, 10, 0.1), (10, 0, 0.1)]}
    (contact,) = find_contacts(tracks, RADII)
    assert contact == (pytest.approx(4.755, abs=1e-3), ("a", "b"), pytest.approx(contact.time), 0)


def test_crossing_the_same_floor_at_other_times_is_no_contact():
    tracks = {"a": [(0, 0, 0), (10, 10, 0)], "b": [(0, 5, 5), (7, 5, 5), (17, 5, -5)]}
    assert find_contacts(tracks, RADII) == []


@pytest.mark.parametrize(("gap", "contacts"), [(0.499, 1), (0.5, 0)])
def test_edges_may_meet_but_not_overlap(gap, contacts):
    tracks = {"a": [(0, 0, 0), (10, 10, 0)], "b": [(0, 5, gap), (20, 5, gap)]}
    assert len(find_contacts(tracks, RADII)) == contacts


def test_each_meeting_counts_once_however_many_samples_it_lasts():
    there_and_back = [(t, 5 - abs(5 - t), 0) for t in range(11)]
    stays = [(0, 0, 0), (5, 5, 0), (6, 5, 0), (7, 5, 0), (12, 0, 0), (17, 5, 0)]
    assert len(find_contacts({"a": there_and_back, "b": [(0, 5, 0), (20, 5, 0)]}, RADII)) == 1
    assert len(find_contacts({"a": stays, "b": [(0, 5, 0), (20, 5, 0)]}, RADII)) == 2


def test_a_robot_without_a_radius_touches_nothing():
    tracks = {"a": [(0, 0, 0), (10, 10, 0)], "b": [(0, 5, 0), (20, 5, 0)]}
    assert find_contacts(tracks, {"a": 0.3, "b": 0.0}) == []


def test_the_count_is_that_of_looking_every_millisecond():
    random, moments = np.random.default_rng(0), np.arange(0, 100, 1e-3)
    times = [np.sort([0, 100, *random.uniform(0, 100, 12)]) for _ in range(6)]
    tracks = [np.column_stack([t, random.uniform(-4, 4, (14, 2))]) for t in times]
    at = [np.array([np.interp(moments, t[:, 0], t[:, i]) for i in (1, 2)]) for t in tracks]
    inside = [np.hypot(*(one - other)) < 0.8 for one, other in combinations(at, 2)]
    expected = sum((pair[1:] & ~pair[:-1]).sum() for pair in inside)
    found = find_contacts(dict(zip("abcdef", tracks, strict=True)), dict.fromkeys("abcdef", 0.4))
    assert len(found) == expected > 20
