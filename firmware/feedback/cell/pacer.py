"""When a scan may start: in steady light, not too often, and less and less often while scans fail."""

_RECENT_S = 4
_STEADY_SHARE = 0.012  # of the light, by which it may differ from its recent mean
_STEADY_S = 10
# Each second in the light earns a share of a second of scanning, and a little of that can be saved up.
_SCANNING_SHARE = 0.025
_MOST_CREDIT_S = 150
_LEAST_PAUSE_S = 40
_PAUSES_MIN = (2, 5, 10, 15, 20, 30)  # after each scan in a row that finds no peak
_LONG_AGO_S = 86400


class Pacer:
    """`since_s` counts from the last scan that found the middle, and `failures` those since that did not."""

    def __init__(self) -> None:
        self._mean_light, self._steady_s = 0.0, 0
        self._credit_s: float = _MOST_CREDIT_S
        self.start_afresh()

    def start_afresh(self) -> None:
        """Have a scan as soon as the light allows."""
        self.since_s, self.failures, self._pause_s = _LONG_AGO_S, 0, 0

    def count_second(self) -> None:
        """Call each second, whatever the mount is doing."""
        self.since_s = min(self.since_s + 1, _LONG_AGO_S)
        self._pause_s -= self._pause_s > 0

    def see_light(self, light: float) -> None:
        """Call each second between scans, with 0 unless the mount is on the Sun."""
        is_steady = abs(light - self._mean_light) < _STEADY_SHARE * light
        self._steady_s = self._steady_s + 1 if is_steady else 0
        self._mean_light += (light - self._mean_light) / (_RECENT_S if is_steady else 1)
        if light:
            self._credit_s = min(self._credit_s + _SCANNING_SHARE, _MOST_CREDIT_S)

    def count_scanning(self) -> None:
        """Call each second of a scan. One that is cut short is followed by a pause too."""
        self._credit_s = max(self._credit_s - 1, -_MOST_CREDIT_S)
        self._steady_s, self._pause_s = 0, _LEAST_PAUSE_S

    def allows_scan(self, is_urgent: bool) -> bool:
        """An urgent one may borrow its time."""
        has_credit = self._credit_s > (-_MOST_CREDIT_S / 2 if is_urgent else 0)
        return has_credit and self._steady_s >= _STEADY_S and not self._pause_s

    def count_success(self) -> None:
        """A scan has found the middle."""
        self.since_s = self.failures = 0

    def count_failure(self) -> None:
        """The light was good, and yet the cell showed no peak."""
        self._pause_s = 60 * _PAUSES_MIN[min(self.failures, len(_PAUSES_MIN) - 1)]
        self.failures += 1

    def has_given_up(self) -> bool:
        """Whether scans have failed for longer than a passing shadow would explain."""
        return self.failures >= len(_PAUSES_MIN)
