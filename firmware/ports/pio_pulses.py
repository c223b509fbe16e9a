"""STEP and DIR from a PIO state machine of the RP2040: counted in hardware, whatever the CPU is doing.

Pulses are 12 us high and DIR leads by 24 us, which covers the A4988, DRV8825, TMC2209 and DM542.
"""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

import rp2

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from machine import Pin

_CYCLE_US = 4
_LOOP_CYCLES = 5  # of each step, besides the wait
_FIFO_WORDS = 4
_DROP_WORD = 0x9080  # pull(noblock).side(0)
# A word holds, from its low end: DIR, steps less one, wait.
_STEPS_SHIFT = 1
_WAIT_SHIFT = 11
_LONGEST_WAIT = 0x3FFFF  # keeps the word a small integer


def _program() -> None:
    # The assembler supplies these names.
    pull()
    out(pins, 1)[4]
    out(x, 10)
    label("step")
    mov(y, osr).side(1)[2]
    label("wait")
    jmp(y_dec, "wait").side(0)
    jmp(x_dec, "step")
    push(noblock)


_LOW, _StateMachine = rp2.PIO.OUT_LOW, rp2.StateMachine
_PROGRAM = rp2.asm_pio(out_init=_LOW, sideset_init=_LOW, out_shiftdir=rp2.PIO.SHIFT_RIGHT)(_program)
# The assembler is of no more use, and takes 2 KiB.
unload("rp2")
del _program, rp2


class Pulses:
    """Up to 10,000 steps/s, in at most four runs at a time of up to 1,024 steps each."""

    def __init__(self, index: int, step_pin: "Pin", dir_pin: "Pin", reverse: bool) -> None:
        self._state_machine = _StateMachine(
            index, _PROGRAM, freq=1000000 // _CYCLE_US, sideset_base=step_pin, out_base=dir_pin
        )
        self._reverse = reverse
        self._queued = 0
        self._state_machine.active(1)

    def queue(self, steps: int, period_us: int) -> None:
        """Add a run of steps, signed. Returns at once."""
        wait = min((period_us + _CYCLE_US - 1) // _CYCLE_US - _LOOP_CYCLES, _LONGEST_WAIT)
        self._state_machine.put(
            wait << _WAIT_SHIFT | (abs(steps) - 1) << _STEPS_SHIFT | ((steps > 0) != self._reverse)
        )
        self._queued += 1

    def queued(self) -> int:
        """Runs not yet finished. The program reports each one that is."""
        while self._queued and self._state_machine.rx_fifo():
            self._state_machine.get()
            self._queued -= 1
        return self._queued

    def freeze(self) -> None:
        """Make no step until abort(). For the stop input's handler, so it has no branch."""
        self._state_machine.active(0)

    def abort(self) -> None:
        """Drop what is queued, at once."""
        state_machine = self._state_machine
        state_machine.active(0)
        for _ in range(_FIFO_WORDS):
            state_machine.exec(_DROP_WORD)
        while state_machine.rx_fifo():
            state_machine.get()
        state_machine.restart()
        self._queued = 0
        state_machine.active(1)
