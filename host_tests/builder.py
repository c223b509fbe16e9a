"""A person at the self-test, who answers from what the axes really did."""

import re


class Builder:
    """Call it with each prompt. Angles are read to the nearest degree, as with a phone or a protractor."""

    def __init__(self, world):
        self._world, self._motor, self._mark_deg = world, world.motors[0], 0
        self._pressed = None
        self.prompts = []

    def __call__(self, prompt):
        self.prompts.append(prompt)
        self._world.catch_up()
        if self._pressed:
            self._pressed.switch_stuck = self._pressed = None
        if named := re.search(r"axis (\d)", prompt):
            self._motor = self._world.motors[int(named[1]) - 1]
            self._mark_deg = self._motor.load_deg
            if "home switch" in prompt and self._motor.switch_stuck is None:
                self._pressed, self._motor.switch_stuck = self._motor, True
            return "go" if "Type go" in prompt else ""
        moved_deg = self._motor.load_deg - self._mark_deg
        if "how many mm" in prompt:
            screw = self._motor.screw
            return f"{screw.length_mm(self._motor.load_deg) - screw.length_mm(self._mark_deg):.0f} mm"
        if "How many" in prompt:
            return str(max(round(abs(moved_deg)), 1))
        asked = -1 if "anticlockwise" in prompt or "down" in prompt else 1
        return "0" if abs(moved_deg) < 0.1 else "y" if moved_deg * asked > 0 else "n"
