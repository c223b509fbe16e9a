"""The SolTrack paper's equations as printed: the reference in double precision, useless in float32."""

from math import asin, atan2, cos, degrees, floor, pi, radians, sin, tan


class Sun:
    """The part of soltrack.Sun that the benchmark uses."""

    def __init__(
        self,
        latitude_deg: float,
        longitude_deg: float,
        pressure_kpa: float = 101.0,
        temperature_c: float = 10.0,
    ) -> None:
        self.latitude = radians(latitude_deg)
        self.longitude = radians(longitude_deg)
        self.density = pressure_kpa / 101 * 283 / (temperature_c + 273.15)

    def position(self, utc: tuple) -> "Sun":
        year, month, day, hour, minute, second = utc
        if month < 3:
            year, month = year - 1, month + 12
        leap_days = 2 - year // 100 + year // 400
        julian_day = floor(365.25 * (year + 4716)) + floor(30.6001 * (month + 1)) + day + leap_days - 1524.5
        days = julian_day + (hour + minute / 60 + second / 3600) / 24 - 2451545.0
        t = days / 36525

        mean_longitude = 4.895063168 + 628.331966786 * t + 5.291838e-6 * t * t
        anomaly = 6.240060141 + 628.301955152 * t - 2.682571e-6 * t * t
        centre = (3.34161088e-2 - 8.40725e-5 * t - 2.443e-7 * t * t) * sin(anomaly)
        centre += (3.489437e-4 - 1.76278e-6 * t) * sin(2 * anomaly)
        node = 2.1824390725 - 33.7570464271 * t + 3.622256e-5 * t * t
        nutation = -8.338601e-5 * sin(node)
        e = 0.016708634 - 4.2037e-5 * t - 1.267e-7 * t * t
        self.distance_au = 1.0000010178 * (1 - e * e) / (1 + e * cos(anomaly + centre))
        longitude = mean_longitude + centre - 9.93087e-5 / self.distance_au + nutation
        obliquity = 0.409092804222 - 2.26965525e-4 * t - 2.86e-9 * t * t + 4.4615e-5 * cos(node)

        ascension = atan2(sin(longitude) * cos(obliquity), cos(longitude))
        declination = asin(sin(obliquity) * sin(longitude))
        sidereal = 4.89496121 + 6.300388098985 * days + 6.77e-6 * t * t + nutation * cos(obliquity)
        hour_angle = (sidereal + self.longitude - ascension) % (2 * pi)

        sin_lat, cos_lat = sin(self.latitude), cos(self.latitude)
        altitude = asin(sin(declination) * sin_lat + cos(hour_angle) * cos(declination) * cos_lat)
        from_south = atan2(sin(hour_angle), cos(hour_angle) * sin_lat - tan(declination) * cos_lat)
        altitude -= radians(8.794 / 3600) * cos(altitude)
        altitude += self.density * 0.0002967 / tan(altitude + 0.0031376 / (altitude + 0.0892))
        self.azimuth_deg = degrees(from_south) + 180
        self.altitude_deg = degrees(altitude)
        return self
