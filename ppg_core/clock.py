"""Times are stored as text: UTC to the second, or a bare date where no more is known."""

from datetime import UTC, datetime, timedelta, tzinfo

from ppg_core.errors import InputError
from ppg_core.wording import plural

_CLOCKS_DIFFER = timedelta(minutes=10)
_ZONES_DIFFER = timedelta(days=2)  # a bare date may be tomorrow's in UTC


def now() -> str:
    return stamp(datetime.now(UTC))


def stamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="seconds")


def has_time(stored: str) -> bool:
    return "T" in stored


def local(stored: str, zone: tzinfo) -> datetime:
    """A bare date counts as its noon."""
    moment = datetime.fromisoformat(stored)
    return moment.astimezone(zone) if has_time(stored) else moment.replace(hour=12, tzinfo=zone)


def local_day(stored: str, zone: tzinfo) -> str:
    return local(stored, zone).date().isoformat()


def show(stored: str | None, zone: tzinfo) -> str:
    if not stored:
        return ""
    return f"{local(stored, zone):%Y-%m-%d %H:%M}" if has_time(stored) else stored


def minutes(stored: str | None) -> float | None:
    """Since 1970, if the time of day is known."""
    return datetime.fromisoformat(stored).timestamp() / 60 if stored and has_time(stored) else None


def span_in_words(span_min: float) -> str:
    """Write a length of time in whole minutes, hours or days, such as "3 hours"."""
    if span_min < 120:
        return plural("{count} minute", "{count} minutes", round(span_min))
    if span_min < 48 * 60:
        return plural("{count} hour", "{count} hours", round(span_min / 60))
    return plural("{count} day", "{count} days", round(span_min / 1440))


def refuse_future(moment: str | None) -> None:
    """Raise an error if a stored time is in the future, allowing for clocks that differ."""
    if moment:
        slack = _CLOCKS_DIFFER if has_time(moment) else _ZONES_DIFFER
        if local(moment, UTC) > datetime.now(UTC) + slack:
            raise InputError("That time is in the future. Check the date and the time.")
