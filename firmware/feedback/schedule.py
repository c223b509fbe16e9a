"""Which procedure the closed loop runs next, and how long it waits after one that has failed."""

# The procedures. procedures/search.py sweeps the sky:
SEARCH = 1  # for a first lock, or because a person has asked
SEARCH_LOST = 2  # after a slip or a step of the clock, or when no switch can check the counts
SEARCH_UNSURE = 3  # because the model is too young to keep the Sun on the sensor
# procedures/lock_on.py follows each of those, once there is light:
LOCK_ON = 4  # measures the sensor and the backlash, and starts the model
RECOUNT = 5  # corrects the counts, and keeps the model
SIGHT = 6  # adds a sighting to the model
# procedures/diagnostics.py runs between readings:
TEST = 7  # has the sensor answer a move, and measures the backlash if that is due
CHECK_OUTLIER = 8  # finds whether an outlier is real, and takes it up
SETTLE = 9  # puts a lasting correction into the counts or the model
# These make no move, and have a file each:
REVIEW_RATIOS = 10
UNLEARN_DEW = 11
# procedures/glance.py looks along axis 1 alone:
GLANCE = 12

FIRST_BACKLASH_S = 3600  # of good readings, in which the worms are learned that upset its measurement
_SEARCHES_AT_DAWN = 9  # as which a new day's first one counts, at the most


class Schedule:
    """`due` is the procedure that comes next, or None."""

    def __init__(self) -> None:
        self.due: int | None = None
        self.backlash_due_s = FIRST_BACKLASH_S  # of good readings, until it is measured again
        self.shifted_s = 0  # of good readings, since the filter took up a jump
        self.start_afresh()

    def start_afresh(self) -> None:
        """Forget the failures, and end the pauses."""
        self.searches = self.search_pause_s = 0
        self.failures = self.pause_s = 0  # of locking on, and of test moves
        self.unlit_s = 0

    def end_day(self) -> None:
        """Tomorrow starts without a pause."""
        self.search_pause_s = self.failures = self.pause_s = 0
        self.searches = min(self.searches, _SEARCHES_AT_DAWN)

    def request(self, procedure: "int | None") -> None:
        """Have this one run next, or none."""
        self.due = procedure

    def request_first_search(self) -> None:
        """Search as if no search had failed."""
        self.due, self.searches = SEARCH, 0

    def count_second(self, is_lit: bool) -> None:
        """Call each second on the way to the setpoint or on it."""
        self.unlit_s = 0 if is_lit else self.unlit_s + 1
        self.pause_s -= self.pause_s > 0
        self.search_pause_s -= self.search_pause_s > 0

    def count_good_reading(self, is_shifted: bool) -> None:
        """Count down to measuring the backlash, and count how long a jump has lasted."""
        self.backlash_due_s -= 1
        self.shifted_s = self.shifted_s + 1 if is_shifted else 0

    def count_search(self) -> None:
        """A search has begun."""
        self.searches += 1

    def set_failures(self, count: int) -> None:
        """So many tries in a row have failed."""
        self.failures = count

    def pause(self, seconds: int) -> None:
        """Make no lock and no test move for so long."""
        self.pause_s = seconds

    def pause_searches(self, seconds: int) -> None:
        """Make no search for so long."""
        self.search_pause_s = seconds

    def plan_backlash(self, seconds: int) -> None:
        """Measure the backlash after so many good readings."""
        self.backlash_due_s = seconds

    def set_shift_age(self, seconds: int) -> None:
        """Count the filter's jump as having lasted for so many good readings."""
        self.shifted_s = seconds
