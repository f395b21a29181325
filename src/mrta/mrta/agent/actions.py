"""A robot's changes of activity, and the one action that an activity has under way."""

from mrta.agent.spots import free_spot, too_close
from mrta.model import Point
from mrta.protocol.effects import Drive, Work
from mrta.robot.activity import Activity, check_transition
from mrta.robot.jobs import Job
from mrta.robot.state import RobotState


class Actions:
    """Owns the robot's activity, and the one drive or piece of work that it means to do.

    Asking again for the action under way changes nothing, so callers state what they want on every
    pass. `Navigation` turns the action into commands.
    """

    def __init__(self, me: RobotState) -> None:
        self._me = me
        self._count = 0
        self.action: Drive | Work | None = None
        # The place at which `drive_near` chose the spot that the robot is driving to.
        self.target: str | Point | None = None
        # The goals that follow the drive under way, on a way round closures.
        self._corners: list[Point] = []

    @property
    def charges(self) -> bool:
        return isinstance(self.action, Work) and self.action.step == "charge"

    @property
    def enters_dock(self) -> bool:
        """Whether the charge under way may still move the robot."""
        return isinstance(self.action, Work) and bool(self.action.dock) and not self._me.docked

    @property
    def spot(self) -> Point:
        if not isinstance(self.action, Drive):
            return self._me.position
        return self._corners[-1] if self._corners else self.action.goal

    def next_number(self) -> int:
        """A number that no other action or command of this agent has."""
        self._count += 1
        return self._count

    def enter(self, activity: Activity, drive_on: bool = False) -> None:
        """Change the activity. The action under way ends, unless the robot is to `drive_on`."""
        if activity is not self._me.activity:
            check_transition(self._me.activity, activity)
            self._me.activity = activity
            if not drive_on:
                self.stop()

    def drive(
        self, goal: Point, task: str = "", devices: tuple[str, ...] = (), yaw: float | None = None
    ) -> None:
        if not isinstance(self.action, Drive) or self.spot != goal:
            first, *self._corners = self._me.closed.corners(self._me.position, goal)
            turn = yaw is not None
            self.action = Drive(self.next_number(), first, task, devices, yaw=yaw or 0.0, turn=turn)
        self.target = None

    def turn_corner(self) -> bool:
        """After a drive that has ended well: go on to the next corner, if there is one."""
        if not (self._corners and isinstance(self.action, Drive)):
            return False
        self.action = self.action._replace(number=self.next_number(), goal=self._corners.pop(0))
        return True

    def drive_near(self, where: str | Point, task: str = "", devices: tuple[str, ...] = ()) -> None:
        """Drive to a standing place at `where` that no other robot has claimed."""
        if where != self.target:
            place = self._me.scenario.site.places[where] if isinstance(where, str) else None
            # Only a task needs the exact point. A robot that waits for a pad stands beside it.
            if place and task and place.exact:
                self.drive(place.point, task, devices, place.yaw)
            else:
                yaw = place.yaw if place and task else None
                self.drive(free_spot(self._me, where, nearest=bool(task)), task, devices, yaw)
            self.target = where

    def work(self, job: Job, devices: tuple[str, ...]) -> None:
        """Do what is left of the job's step."""
        if not self.action:
            step, (now, *later) = job.visit.step, job.ahead()
            self.action = Work(
                number=self.next_number(),
                step=step.do,
                seconds=max(now.seconds - self._me.robot.expected_wait(step), 0.0),
                task=job.task.id,
                kind=job.task.kind,
                devices=devices,
                size=step.size,
                params=step.params,
                mass=later[0].mass if later else 0.0,
            )

    def charge(self, dock: str) -> None:
        if not self.action:
            self.action = Work(self.next_number(), "charge", 0.0, "", "", (), dock=dock)

    def stop(self) -> None:
        self.action = self.target = None
        self._corners = []

    def is_contested(self, spot: Point, radius: float) -> bool:
        """Whether another robot's claim to `spot` touches the standing place chosen here."""
        return self.target is not None and too_close(self._me, self.spot, spot, radius)

    def reconsider(self, spot: Point, radius: float) -> None:
        """Choose a new standing place if a robot that goes first has claimed this one."""
        if self.is_contested(spot, radius):
            self.target = None
