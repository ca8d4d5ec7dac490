"""The length of a day, and times of day as they are written in sentences."""

HOURS_A_DAY = 24
MINUTES_A_DAY = 60 * HOURS_A_DAY


def clock(minutes: float) -> str:
    """Write minutes from the first day's midnight as `08:05`, or as `day 2, 01:30`."""
    day, minute = divmod(round(minutes), MINUTES_A_DAY)
    if (day, minute) == (1, 0):
        return "24:00"
    time_of_day = f"{minute // 60:02d}:{minute % 60:02d}"
    if day == 0:
        return time_of_day
    return f"day {day + 1:,}, {time_of_day}"
