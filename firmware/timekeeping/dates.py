"""UTC dates and whole seconds since 2000. The ports' own conversions differ in epoch and end in 2038."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    Utc = tuple[int, int, int, int, int, int]  # year, month, day, hour, minute, second

DAY_S = 86400

# Years start in March here, which puts the leap day last.
_JANUARY_TO_MARCH_DAYS = 60  # in 2000
_FOUR_YEARS_DAYS = 1461
_FIVE_MONTHS_DAYS = 153  # March to July, and again August to December


def to_seconds(utc: "Utc") -> int:
    """Seconds since 2000-01-01, for the years 2000 to 2099."""
    year, month, day, hour, minute, second = utc
    year -= 2000 + (month < 3)
    days = year * _FOUR_YEARS_DAYS // 4 + ((month + 9) % 12 * _FIVE_MONTHS_DAYS + 2) // 5 + day
    return (days + (_JANUARY_TO_MARCH_DAYS - 1)) * DAY_S + (hour * 3600 + minute * 60 + second)


def to_utc(seconds: int) -> "Utc":
    """The inverse of to_seconds."""
    days, second = divmod(seconds, DAY_S)
    year, quarter_days = divmod((days - _JANUARY_TO_MARCH_DAYS) * 4 + 3, _FOUR_YEARS_DAYS)
    month, fifth_days = divmod(quarter_days // 4 * 5 + 2, _FIVE_MONTHS_DAYS)
    year += 2000 + (month > 9)
    return year, (month + 2) % 12 + 1, fifth_days // 5 + 1, second // 3600, second // 60 % 60, second % 60


def to_iso(seconds: int) -> "str | None":
    """As ISO 8601. None for 0, which is what the clock gives before it has a time."""
    return "%04d-%02d-%02dT%02d:%02d:%02dZ" % to_utc(seconds) if seconds else None
