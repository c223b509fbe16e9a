"""Whether the Sun has confirmed the axes' step counts since their zeros last changed."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from motion.motors import Motors


class CountWatch:
    """Until then, a pointing error may be a count's, and must stay out of the model.

    `is_slip_ruled_out` once the home switches have been asked about a jump today.
    """

    def __init__(self, motors: "Motors") -> None:
        self._motors = motors
        self._confirmed_revision = self._seen_revision = 0
        self.is_slip_ruled_out = False

    def is_confirmed(self) -> bool:
        """Whether no zero or uncertainty has changed since confirm()."""
        return self._confirmed_revision == self._motors.revision()

    def confirm(self) -> None:
        """The counts agree with the Sun as they are now."""
        self._confirmed_revision = self._motors.revision()

    def has_news(self) -> bool:
        """True once for each change that is not confirmed."""
        seen, self._seen_revision = self._seen_revision, self._motors.revision()
        return seen != self._seen_revision and not self.is_confirmed()

    def rule_out_slip(self, is_ruled_out: bool) -> None:
        """True as the switches are asked. False once they find a slip, and at night."""
        self.is_slip_ruled_out = is_ruled_out
