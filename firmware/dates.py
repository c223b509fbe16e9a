"""UTC dates and whole seconds since 2000. The ports' own conversions differ in epoch and end in 2038."""

if False:  # for the type checker; costs nothing on the board
    Utc = tuple[int, int, int, int, int, int]


def to_seconds(utc: "Utc") -> int:
    """Seconds since 2000-01-01 for (year, month, day, hour, minute, second), 2000 to 2099."""
    year, month, day, hour, minute, second = utc
    # Years start in March here, which puts the leap day last.
    year -= 2000 + (month < 3)
    days = year * 1461 // 4 + ((month + 9) % 12 * 153 + 2) // 5 + day + 59
    return days * 86400 + (hour * 3600 + minute * 60 + second)


def to_utc(seconds: int) -> "Utc":
    """The inverse of to_seconds."""
    days, second = divmod(seconds, 86400)
    year, quarter_days = divmod((days - 60) * 4 + 3, 1461)
    month, fifth_days = divmod(quarter_days // 4 * 5 + 2, 153)
    year += 2000 + (month > 9)
    return year, (month + 2) % 12 + 1, fifth_days // 5 + 1, second // 3600, second // 60 % 60, second % 60
