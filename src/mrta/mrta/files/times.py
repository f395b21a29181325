"""Durations, clock times and dates, as people write them.

`read_duration` is for a length of time. A `Clock` reads a moment, as seconds from its start:
`earliest` for the beginning of a window, and `latest` for its end.
"""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from typing import Any, NamedTuple

from mrta.errors import InputError
from mrta.files.nodes import Node
from mrta.model import Task

_DAY = 86_400
# What spreadsheets count their days from.
_DAY_0 = date(1899, 12, 30)
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), _DAY),
}
_AMOUNT = re.compile(r"(\d[\d.,' ]*?|[.,]\d+) ?([a-z]+)\.?,? ?")
_ISO_DURATION = re.compile(r"p(\d+d)?(?:t(.+))?")
_STOPWATCH = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_DATE = re.compile(r"(\d{4})([-/])(\d\d?)\2(\d\d?)(?:$|t|,? )")
_LOCAL_DATE = re.compile(r"\d\d?[/-]\d\d?\b|\d\d?\.\d\d?\.")
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>z|utc|[+-][01]\d(?::?[0-5]\d)?)?"
)
# Seconds by which a repeated request's times may differ, since each counts from its own arrival.
_SAME_MOMENT = 30.0


class PassedError(InputError):
    """A moment lies before the clock's start."""


class _Moment(NamedTuple):
    day: date | None
    # After midnight; None for a date alone.
    seconds: float | None
    zone: tzinfo | None = None

    def on(self, day: date) -> datetime:
        return datetime.combine(day, time(), self.zone) + timedelta(seconds=self.seconds or 0)


def read_duration(node: Node, examples: str = "90, 90 s, 5 min, 1.5 h or 0:05:00") -> float:
    """Seconds, from `90`, `90s`, `5 min`, `1 h 30 min`, `0:05:00` or `PT5M`."""
    text = _tidy(node.text()) if isinstance(node.value, str) else ""
    if watch := _STOPWATCH.fullmatch(text):
        return 3600 * int(watch[1]) + 60 * int(watch[2]) + float(watch[3].replace(",", "."))
    if short := re.fullmatch(r"(\d+):([0-5]\d)", text):
        raise InputError(
            f"{text!r} is ambiguous as a duration; write {short[1]} h {short[2]} min, "
            f"or {short[1]} min {short[2]} s"
        )
    if iso := _ISO_DURATION.fullmatch(text):
        text = "".join(iso.groups(""))
    parts = _AMOUNT.findall(text)
    if parts and not _AMOUNT.sub("", text) and all(unit in UNITS for _, unit in parts):
        return sum(node.parse_number(amount) * UNITS[unit] for amount, unit in parts)
    try:
        return node.number()
    except InputError:
        if re.fullmatch(r"[\d.,' +-]*", text) and not _DATE.match(text):
            raise
    raise InputError(
        f"{node.text()[:40]!r} is not a finite number or a time; write one such as {examples}"
    )


def needs_clock(text: str) -> bool:
    """Whether this may be a clock time or a date, so that only a `Clock` can read it."""
    text = _tidy(text)
    return bool(_LOCAL_DATE.match(text)) or _moment(text) is not None


@dataclass(frozen=True)
class Clock:
    """What clock times count from. Without a `start`, only durations can be read."""

    start: datetime | None = None
    # Whether the start's date is known, and whether it is this host's own local time.
    dated: bool = False
    live: bool = False

    @classmethod
    def local(cls, seconds_ago: float = 0.0) -> "Clock":
        return cls(datetime.fromtimestamp(datetime.now().timestamp() - seconds_ago), True, True)

    @classmethod
    def read(cls, node: Node) -> "Clock":
        """A scenario's `start`."""
        moment = _moment(_tidy(node.text()))
        if moment is None:
            raise InputError(
                f"{node.text()[:40]!r} is not a clock time or an ISO date; "
                'write one such as "08:00" or "2027-03-04 08:00", in quotes'
            )
        return cls(moment.on(moment.day or date(2000, 1, 1)), moment.day is not None)

    def earliest(self, node: Node, after: float = 0.0) -> float:
        """In a running fleet, what could have begun earlier may begin now."""
        try:
            return self._seconds(node, after, 0)
        except PassedError:
            if self.live:
                return 0.0
            raise

    def latest(self, node: Node, after: float = 0.0) -> float:
        """A date alone lasts until its end. `after` tells the day of a time that has no date."""
        return self._seconds(node, after, _DAY)

    def doubt(self, node: Node) -> str:
        """A warning if a bare number looks like a date or a time that has lost its cell format."""
        if self.start is None or not re.fullmatch(r"\d{5}([.,]\d+)?|0[.,]\d{4,}", str(node.value)):
            return ""
        days = float(node.text().replace(",", "."))
        if days > 1 and not (self.dated and -2 < days - (self.start.date() - _DAY_0).days < 60):
            return ""
        return (
            f"{node.text()} is read as seconds, but may be a spreadsheet's count of days; "
            "format the cell as a date or a time, or add `s`"
        )

    def _seconds(self, node: Node, after: float, default_time: float) -> float:
        if not isinstance(node.value, str) or node.value.isdecimal():
            return node.number()
        shown, text = node.text()[:40], _tidy(node.text())
        if _LOCAL_DATE.match(text):
            raise InputError(
                f"{shown!r} is ambiguous, as countries order day and month differently; "
                "write the year first, as in 2027-03-04 14:30"
            )
        moment = _moment(text)
        if moment is None or self._is_duration(text, moment):
            return read_duration(node, "90, 90 s, 5 min, 14:30, 2:30 PM or 2027-03-04 14:30")
        if moment.seconds is None:
            moment = moment._replace(seconds=default_time)
        seconds = self._until(moment, after, shown)
        if seconds < 0:
            now = "the time now" if self.live else "`start`"
            raise PassedError(
                f"{shown!r} is before {now}, {self.start:{'%F ' * self.dated}%R}; "
                "for a later day, give its date"
            )
        return seconds

    def _is_duration(self, text: str, moment: _Moment) -> bool:
        """`0:05:00` is five minutes, and `14:30:00` a clock time. What lies between may be both."""
        watch = _STOPWATCH.fullmatch(text)
        if not watch or (len(watch[1]) == 2 and watch[1] not in ("00", "24")):
            return False
        if watch[1] in ("0", "24") or self.start is None:
            return True
        if watch[1] == "00" and self._until(moment, 0.0, text) < 0:
            return True
        hour, minute = int(watch[1]), watch[2]
        raise InputError(
            f"{text!r} is ambiguous; write {hour or 12}:{minute} AM for a clock time, "
            f"or {hour} h {minute} min for a duration"
        )

    def _until(self, moment: _Moment, after: float, shown: str) -> float:
        start = self.start
        if start is None or (moment.day and not self.dated):
            example = f"{moment.day} 08:00" if moment.day else "08:00"
            raise InputError(
                f"{shown!r} counts from the {'date and ' * bool(moment.day)}time at which the "
                f'simulation starts; give the scenario a key such as `start: "{example}"`'
            )
        if moment.zone and not (start.tzinfo or self.live):
            raise InputError(f"{shown!r} has a time zone; remove it, or give `start` one too")
        moment = moment._replace(zone=moment.zone or start.tzinfo)

        def on(day: date) -> float:
            # Timestamps know when this host's clocks change for the summer.
            then = moment.on(day)
            apart = then.timestamp() - start.timestamp() if self.live else None
            return (then - start).total_seconds() if apart is None else apart

        if moment.day:
            return on(moment.day)
        day = (start + timedelta(seconds=after)).date()
        # An hour that has passed is tomorrow's if that is the nearer, as on a night shift.
        return on(day + timedelta(days=1)) if on(day) <= after - _DAY / 2 else on(day)


class ClockTimes(NamedTuple):
    """Those of a submitted task's times that were given by the clock; the others are empty."""

    release: str = ""
    deadline: str = ""
    until: str = ""
    # Each step's `earliest` and `latest`.
    windows: tuple[tuple[str, str], ...] = ()


def with_clock_times(
    task: Task, times: ClockTimes, known: Task | None = None, age: float = 0.0
) -> Task:
    """A task submitted now, with those of its times that were given by this host's clock.

    A `known` task of that id, accepted `age` seconds ago, makes a repeated request come out equal.
    """
    clock = Clock.local(age if known else 0.0)

    def read(key: str, text: str, given: object, before: object, after: float) -> Any:
        if not text:
            return getattr(given, key)
        moment = clock.earliest if key in ("release", "earliest") else clock.latest
        seconds, earlier = moment(Node(text, key), after), getattr(before, key, None)
        return earlier if earlier is not None and abs(seconds - earlier) < _SAME_MOMENT else seconds

    opened = release = read("release", times.release, task, known, 0.0)
    steps = list(task.steps)
    for index, (earliest, latest) in enumerate(times.windows):
        step, before = steps[index], known.steps[index] if known and known.steps[index:] else None
        begins = read("earliest", earliest, step, before, opened)
        opened = max(opened, begins or 0.0)
        steps[index] = replace(
            step, earliest=begins, latest=read("latest", latest, step, before, opened)
        )
    ends = {
        key: read(key, getattr(times, key), task, known, release) for key in ("deadline", "until")
    }
    return replace(task, release=release, steps=tuple(steps), **ends)


def _tidy(text: str) -> str:
    # No time is longer, and the patterns would be slow on a very long text.
    return " ".join(text.lower().split()) if len(text) <= 100 else "?"


def _moment(text: str) -> _Moment | None:
    day = None
    if dated := _DATE.match(text):
        try:
            day = date(*map(int, dated.group(1, 3, 4)))
        except ValueError as error:
            raise InputError(f"{text!r} is not a date as year-month-day: {error}") from None
        if not 1970 < day.year < 3000:
            raise InputError(f"{text!r} is too far from today; check its year")
        if not (text := text[dated.end() :]):
            return _Moment(day, None)
    found = _TIME.fullmatch(text)
    if not found or not (found["minute"] or found["half"]):
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    if found["half"]:
        if hour > 12:
            raise InputError(f"{text!r} is not a clock time; leave out AM and PM after 12")
        hour = hour % 12 + 12 * (found["half"] == "p")
    seconds = 3600 * hour + 60 * minute + float((found["second"] or "0").replace(",", "."))
    if seconds > _DAY:
        if found["second"] and not day:
            return None
        raise InputError(f"{text!r} is not a clock time; a day ends at 24:00")
    zone = None
    if found["zone"]:
        digits = re.sub(r"\D", "", found["zone"]).ljust(4, "0")
        offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
        zone = timezone(-offset if found["zone"][0] == "-" else offset)
    return _Moment(day, seconds, zone)
