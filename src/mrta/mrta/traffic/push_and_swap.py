"""Getting one robot to its goal where others must be shuffled about first, as in a dead end.

The robot pushes those on its way aside, and they push others. Where that is not enough, the search
tries a few moves at random, such as backing out of a corridor, and keeps those that leave fewer
robots in the way.
"""

import math
from collections.abc import Sequence
from functools import partial
from random import Random

import numpy as np

from mrta.traffic.deadlocks import DeadlockCheck
from mrta.traffic.graph import NO_LINES, shortest
from mrta.traffic.graphs import Graphs
from mrta.traffic.pushing import Move, Pusher
from mrta.traffic.schedule import Schedule
from mrta.traffic.targets import NO_DISCS, Goal, goal_costs

# The most searches for one trip, so that the station is held up for well under a lease. With an
# effort of 0 the limit is a quarter of this.
_SEARCHES = 2000
# On a large graph the limit is lower: searches times nodes stays below this.
_NODES = 4_000_000
# The longest random move, in robot spacings. Each further effort doubles it.
_RANGE = 30.0
# The most random moves in one trial.
_LONGEST_TRIAL = 5
# Trials after the first solution, in the hope of a shorter one.
_FURTHER_TRIALS = 12


class PushAndSwap:
    """One randomised search for the moves that get the robot of `row` to its goal.

    It changes no route: the planner turns its moves into routes. The same schedule and effort
    always give the same moves. The robots of the rows `spared` are not moved.
    """

    def __init__(
        self,
        graphs: Graphs,
        schedule: Schedule,
        deadlocks: DeadlockCheck,
        row: int,
        goal: Goal,
        effort: int,
        spared: Sequence[int] = (),
    ) -> None:
        self._graphs, self._deadlocks, self._row, self._goal = graphs, deadlocks, row, goal
        discs, self._spacing = schedule.discs(), schedule.spacing(row)
        discs[list(spared), 3] = math.inf
        searches = min(_SEARCHES, _NODES // graphs.of(row).size) // (1 if effort else 4)
        self._pusher = Pusher(graphs, schedule.routes, discs, self._spacing, searches)
        self._pusher.pushed[row] = None
        self._random = Random(f"{effort} {discs[row].tolist()}")
        self._range = _RANGE * 2 ** max(effort - 1, 0) * self._spacing
        # The points beyond the goal through which the robot must be able to drive on.
        self._beyond = goal.dock
        movable = np.flatnonzero(schedule.movable()).tolist()
        self._others = [other for other in movable if other != row and other not in spared]

    @property
    def blocker(self) -> int:
        """The first robot that could not be got out of the way, or -1."""
        return self._pusher.blocker

    def solve(self) -> list[Move]:
        """The moves, of which the last takes the robot to its goal, or none if it found no way."""
        random, pusher = self._random, self._pusher
        # A robot in an exclusive zone closes all of it, so the zones are emptied first.
        pusher.leave_zones(self._others)
        kept, pusher.blocker = pusher.moves.copy(), -1
        fewest = self._to_goal(advance=False)
        if not fewest:
            return pusher.moves
        solutions: list[list[Move]] = []
        further = _FURTHER_TRIALS
        while pusher.searches > 0 and further:
            further -= bool(solutions)
            pusher.replay(kept)
            for _ in range(random.randint(1, _LONGEST_TRIAL)):
                self._random_move(
                    self._row if random.random() < 0.5 else random.choice([*pusher.pushed])
                )
                left = self._to_goal(advance=random.random() < 0.5)
                if not left:
                    solutions.append(pusher.moves)
                elif left < fewest and not (solutions or self._deadlocks.stuck(pusher.discs)):
                    fewest, kept = left, pusher.moves.copy()
                else:
                    continue
                break
        shortest_first = sorted(solutions, key=lambda moves: sum(move.metres for move in moves))
        return self._pruned(shortest_first[0]) if solutions else []

    def _to_goal(self, advance: bool) -> float:
        """Returns how many robots are still in the way, or infinity after a deadlock."""
        targets = partial(goal_costs, goal=self._goal, spacing=self._spacing)
        left = self._pusher.go(self._row, targets, advance=advance, beyond=self._beyond)
        if not left and self._deadlocks.stuck(self._pusher.discs):
            self._beyond = self._deadlocks.way_on(self._row, self._pusher.at(self._row))
            return math.inf
        return left

    def _random_move(self, row: int) -> None:
        """Move a robot to a random node, mostly one on which it closes no passage."""
        graph, random, pusher = self._graphs.of(row), self._random, self._pusher
        costs = graph.filled(math.inf, graph.join(pusher.at(row)))
        nowhere = graph.filled(math.inf)
        shortest(graph.edges, costs, False, 0.0, NO_DISCS, nowhere, NO_LINES, 0.0, self._range)
        pusher.searches -= 1
        rests, costs = pusher.spots(row, graph)[: graph.base], costs[: graph.base]
        choice = (costs <= self._range) & (costs >= self._spacing / 2) & (rests < math.inf)
        if random.random() < 0.6 and (choice & (rests == 0)).any():
            choice &= rests == 0
        if (nodes := np.flatnonzero(choice)).size:
            # Half of the time all nodes are equally likely, and otherwise near ones are preferred.
            share = random.random()
            rank = len(nodes) * share if random.random() < 0.5 else len(nodes) ** share - 1
            node = int(nodes[np.argsort(costs[nodes], kind="stable")[int(rank)]])
            pusher.go(row, lambda graph: graph.filled(math.inf, node), advance=True)

    def _pruned(self, moves: list[Move]) -> list[Move]:
        """The moves without those that the later ones do not need."""
        pusher = self._pusher
        pusher.searches = _SEARCHES
        for index in range(len(moves) - 2, -1, -1):
            pusher.replay(moves[:index])
            for move in moves[index + 1 :]:
                there = partial(goal_costs, goal=Goal(move.to), spacing=0.0)
                if pusher.searches < 0 or pusher.way(move.row, there, bump=math.inf) is None:
                    break
                pusher.move(move)
            else:
                moves = moves if self._deadlocks.stuck(pusher.discs) else pusher.moves
        return moves
