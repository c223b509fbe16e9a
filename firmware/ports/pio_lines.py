"""A DC motor's PWM or relay lines from the RP2040's PIO, which ends each run by itself."""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

import rp2

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from machine import Pin
    from rp2 import StateMachine

_CYCLE_US = 4
_PERIOD_US = 72  # 18 cycles, for 14 kHz
_SET_X = 0xE020  # set(x, 0)
# A word holds, from its low end: periods, and the line's level in each eighth of one.
_LEVELS_SHIFT = 16
_ALL_EIGHTHS = 0xFF


def _program() -> None:
    # The assembler supplies these names. X is the level for off, and ISR keeps the levels.
    mov(pins, x)
    pull()
    out(y, 16)
    mov(isr, osr)
    label("period")
    mov(osr, isr)
    label("eighth")
    out(pins, 1)
    jmp(not_osre, "eighth")
    jmp(y_dec, "period")


_StateMachine = rp2.StateMachine
_PROGRAMS = [
    rp2.asm_pio(out_init=level, out_shiftdir=rp2.PIO.SHIFT_RIGHT, pull_thresh=8)(_program)
    for level in (rp2.PIO.OUT_LOW, rp2.PIO.OUT_HIGH)
]
# The assembler is of no more use, and takes 2 KiB.
unload("rp2")
del _program, rp2


def _restart(state_machine: "StateMachine") -> None:
    """A restart is two writes, and it must not run on between them."""
    state_machine.active(0)
    state_machine.restart()
    state_machine.active(1)


class Lines:
    """A state machine for each pin. Runs last up to 4.7 s."""

    def __init__(self, index: int, pins: "list[Pin]", off_level: int) -> None:
        self._inverted = _ALL_EIGHTHS * off_level
        self._state_machines = [
            _StateMachine(2 * index + i, _PROGRAMS[off_level], freq=1000000 // _CYCLE_US, out_base=pin)
            for i, pin in enumerate(pins)
        ]
        for state_machine in self._state_machines:
            state_machine.exec(_SET_X | off_level)
            state_machine.active(1)

    def run(self, line: int, eighths: int, duration_ms: int) -> None:
        """Start or renew a run. The line is off for some microseconds first, which no motor notices."""
        levels = (1 << eighths) - 1 ^ self._inverted
        self.cut()
        self._state_machines[line].put(levels << _LEVELS_SHIFT | duration_ms * 1000 // _PERIOD_US)

    def cut(self) -> None:
        """Switch both lines off. The stop input's handler calls this too, so it has no branch."""
        _restart(self._state_machines[0])
        _restart(self._state_machines[-1])
