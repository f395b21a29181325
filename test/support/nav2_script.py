"""The x coordinates of goals that tell the stand-in for Nav2 what to do."""

ARRIVE, REJECT, ABORT, ABORT_WITHOUT_CODE, DRIVE_ON, FALL_SILENT, MUTE = map(float, range(1, 8))
# For paths only. Any x beyond it drives on.
BLOCKED = 8.0
