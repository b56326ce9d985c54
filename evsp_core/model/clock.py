"""Times of the service day: whole seconds inside, ``HH:MM:SS`` in files."""

import re

DAY_S = 86_400

_TIME = re.compile(r"(-?)([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9]))?")


def parse_time(text: str) -> int:
    """Seconds after the service day's midnight. Hours may pass 24, and a minus means before midnight."""
    match = _TIME.fullmatch(text.strip())
    if match is None:
        raise ValueError(f"{text!r} is not a time of the form HH:MM or HH:MM:SS")
    sign, hours, minutes, seconds = match.groups()
    return (-1 if sign else 1) * (int(hours) * 3600 + int(minutes) * 60 + int(seconds or 0))


def format_time(seconds: int) -> str:
    """``HH:MM:SS``, as plan files have it."""
    minutes, second = divmod(abs(int(seconds)), 60)
    return f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def short_time(seconds: int) -> str:
    """``HH:MM`` where that loses nothing, else ``HH:MM:SS``."""
    return format_time(seconds).removesuffix(":00")
