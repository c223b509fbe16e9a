"""STEP and DIR from a PIO state machine of the RP2040: counted in hardware, whatever the CPU is doing.

Pulses are 12 us high and DIR leads by 24 us, which covers the A4988, DRV8825, TMC2209 and DM542.
"""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

from port import borrow, const

if False:  # for the type checker; costs nothing on the board
    from typing import Any

_CYCLE_US = const(4)
_LOOP_CYCLES = const(5)  # of each step, besides the wait


def _program() -> None:
    # The assembler supplies these names. A word holds, from its low end: DIR, steps less one, wait.
    pull()
    out(pins, 1)[4]
    out(x, 10)
    label("step")
    mov(y, osr).side(1)[2]
    label("wait")
    jmp(y_dec, "wait").side(0)
    jmp(x_dec, "step")
    push(noblock)


# The assembler is of no more use after this, and takes 2 KiB.
_rp2 = borrow("rp2")
_LOW, _StateMachine = _rp2.PIO.OUT_LOW, _rp2.StateMachine
_PROGRAM = _rp2.asm_pio(out_init=_LOW, sideset_init=_LOW, out_shiftdir=_rp2.PIO.SHIFT_RIGHT)(_program)
del _program, _rp2


class Pulses:
    """Up to 10,000 steps/s, in at most four runs at a time of up to 1,024 steps each."""

    def __init__(self, index: int, step_pin: "Any", dir_pin: "Any", reverse: bool) -> None:
        self._machine = _StateMachine(
            index, _PROGRAM, freq=1000000 // _CYCLE_US, sideset_base=step_pin, out_base=dir_pin
        )
        self._reverse = reverse
        self._queued = 0
        self._machine.active(1)

    def queue(self, steps: int, period_us: int) -> None:
        """Add a run of steps, signed. Returns at once."""
        wait = min((period_us + _CYCLE_US - 1) // _CYCLE_US - _LOOP_CYCLES, 0x3FFFF)
        self._machine.put(wait << 11 | (abs(steps) - 1) << 1 | ((steps > 0) != self._reverse))
        self._queued += 1

    def queued(self) -> int:
        """Runs not yet finished. The program reports each one that is."""
        while self._queued and self._machine.rx_fifo():
            self._machine.get()
            self._queued -= 1
        return self._queued

    def abort(self) -> None:
        """Drop what is queued, at once."""
        machine = self._machine
        machine.active(0)
        for _ in range(4):
            machine.exec(0x9080)  # pull(noblock).side(0)
        while machine.rx_fifo():
            machine.get()
        machine.restart()
        self._queued = 0
        machine.active(1)
