"""The equations of NOAA's solar calculator, with the time split so that they survive float32.

The speed baseline: everything on every call, in degrees, as MicroPython trackers commonly do it.
"""

from math import acos, asin, atan2, cos, degrees, radians, sin, tan


def _refraction_deg(altitude_deg: float) -> float:
    if altitude_deg > 85:
        return 0.0
    slope = tan(radians(altitude_deg))
    if altitude_deg > 5:
        return (58.1 / slope - 0.07 / slope**3 + 0.000086 / slope**5) / 3600
    if altitude_deg > -0.575:
        h = altitude_deg
        return (1735 + h * (-518.2 + h * (103.4 + h * (-12.79 + h * 0.711)))) / 3600
    return -20.772 / slope / 3600


class Sun:
    """The part of soltrack.Sun that the benchmark uses. The air is either standard or absent."""

    def __init__(self, latitude_deg: float, longitude_deg: float, pressure_kpa: float = 101.0) -> None:
        self.sin_lat, self.cos_lat = sin(radians(latitude_deg)), cos(radians(latitude_deg))
        self.longitude_deg = longitude_deg
        self.refracts = pressure_kpa > 0

    def position(self, utc: tuple) -> "Sun":
        year, month, day, hour, minute, second = utc
        if month < 3:
            year, month = year - 1, month + 12
        days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * month - 457) // 5 + day - 730426
        minutes = hour * 60 + minute + second / 60
        t = (days + minutes / 1440 - 0.5) / 36525
        # Whole Julian years drop out as integers, leaving the yearly rates less 36000 deg a century.
        season = (days * 4 % 1461 / 4 + minutes / 1440 - 0.5) * 360 / 365.25
        mean_longitude = radians((280.46646 + season + t * (0.76983 + t * 0.0003032)) % 360)
        anomaly = radians((357.52911 + season - t * (0.94971 + t * 0.0001537)) % 360)
        e = 0.016708634 - t * (0.000042037 + t * 0.0000001267)
        sin_m, sin_2m = sin(anomaly), sin(2 * anomaly)
        centre = sin_m * (1.914602 - t * (0.004817 + t * 0.000014)) + sin_2m * (0.019993 - t * 0.000101)
        centre += sin(3 * anomaly) * 0.000289
        node = radians(125.04 - 1934.136 * t)
        longitude = mean_longitude + radians(centre - 0.00569 - 0.00478 * sin(node))
        mean_obliquity = 23 + (26 + (21.448 - t * (46.815 + t * (0.00059 - t * 0.001813))) / 60) / 60
        obliquity = radians(mean_obliquity + 0.00256 * cos(node))
        declination = asin(sin(obliquity) * sin(longitude))

        y = tan(obliquity / 2) ** 2
        equation_of_time = 4 * degrees(
            y * sin(2 * mean_longitude)
            - 2 * e * sin_m
            + 4 * e * y * sin_m * cos(2 * mean_longitude)
            - 0.5 * y * y * sin(4 * mean_longitude)
            - 1.25 * e * e * sin_2m
        )
        hour_angle = radians((minutes + equation_of_time + 4 * self.longitude_deg) % 1440 / 4 - 180)
        cos_hour = cos(hour_angle)
        up = self.sin_lat * sin(declination) + self.cos_lat * cos(declination) * cos_hour
        altitude_deg = 90 - degrees(acos(max(-1.0, min(1.0, up))))
        from_south = atan2(sin(hour_angle), cos_hour * self.sin_lat - tan(declination) * self.cos_lat)
        self.azimuth_deg = degrees(from_south) + 180
        self.altitude_deg = altitude_deg + _refraction_deg(altitude_deg) if self.refracts else altitude_deg
        return self
