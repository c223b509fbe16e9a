"""How far the sensor may pull the mount before it has to answer a test move. A stuck one cannot."""

# The limit is so many of the sensor's resolution, and so many of the model's sigmas.
_LIMIT_RESOLUTIONS = 0.7
_LIMIT_SIGMAS = 1.5
_LIVELY_LIMITS = 4  # times as far, if it has been dark meanwhile, as a stuck sensor never is


class SensorTrust:
    """While it `is_suspect`, its readings are not used."""

    def __init__(self, field_deg: float, resolution_deg: float) -> None:
        self._field_deg, self._resolution_deg = field_deg, resolution_deg
        self.renew()

    def renew(self) -> None:
        """The sensor has just answered a move."""
        self._unverified_limit_deg = self._field_deg
        self.is_suspect = self._has_been_dark = False

    def withdraw(self) -> None:
        """The sensor has failed to answer a move."""
        self.is_suspect = True

    def see_darkness(self) -> None:
        """Call while the sensor is not lit."""
        self._has_been_dark = True

    def review(self, since_test_deg: complex, model_sigma_deg: float) -> None:
        """Call in steady light, with the correction since the last test. The limit only ever shrinks."""
        if abs(since_test_deg) / (_LIVELY_LIMITS if self._has_been_dark else 1) < self._unverified_limit_deg:
            limit_deg = _LIMIT_RESOLUTIONS * self._resolution_deg + _LIMIT_SIGMAS * model_sigma_deg
            self._unverified_limit_deg = min(self._unverified_limit_deg, limit_deg)
        else:
            self.is_suspect = True
