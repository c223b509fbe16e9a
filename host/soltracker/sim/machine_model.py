"""`machine`, `pyb`, `rp2` and `time` as the ports of MicroPython 1.25 have them, refusals included."""

from soltracker.sim.chips import Oscillator, days_of

if False:  # for the type checker; MicroPython has no typing
    from collections.abc import Callable
    from typing import Any

_TICKS = 1 << 30
_STM32_ADC = "PA0 PA1 PA2 PA3 PA4 PA5 PA6 PA7 PB0 PB1 PC0 PC1 PC2 PC3 PC4 PC5 VREFINT"
# Which buses and GPIO ports each STM32 board's build has.
_STM32 = {
    "pybv11": ((1, 2), (1, 2, 3, 4, 6), "ABCD"),
    "stm32f4disc": ((1, 2), (2, 3, 4, 6), "ABCDE"),
    "blackpill": ((1, 2, 3), (1, 2), "ABC"),
}
# An STM32's inner reference, and the factory's reading of it at 3.3 V. The datasheet allows 1.18 to 1.24 V.
_VREFINT_V = 1.19
VREFINT_CAL_ADDRESS, VREFINT_CAL = 0x1FFF7A2A, round(_VREFINT_V / 3.3 * 4095)


class Reset(BaseException):
    """The chip restarts. Not an Exception, so that no firmware catches it."""


class Board:
    """One microcontroller and what is wired to it. `now_s` counts seconds since 2000, truly."""

    def __init__(self, name: str, now_s: float) -> None:
        self.name, self.rp2, self.now_s = name, name.startswith("pico"), now_s
        self.chip = "RP2350" if name.startswith("pico2") else "RP2040" if self.rp2 else "STM32F4"
        self.inputs: dict[str, Callable[[], int]] = {}
        self.analog: dict[str, Callable[[], int]] = {}  # 12-bit counts
        self.watchers: dict[str, Callable[[], None]] = {}  # called after an output is written
        # The F4DISCOVERY's supply, and so its ADC's reference, is 3.3 V less a diode's drop.
        self.reference_v = 2.95 if name == "stm32f4disc" else 3.3
        self.analog["VREFINT"] = lambda: round(_VREFINT_V / self.reference_v * 4095)
        self.terminal_reads = True  # False while the program on the USB port is suspended
        self.i2c_chips: dict[int, Any] = {}
        self.i2c_fails: Callable[[], bool] | None = None
        self.uart_bytes = b""
        self.edge_sources: list[Any] = []  # what changes a pin by itself, whatever the firmware is doing
        self.rtc = Oscillator(self.clock, days_of(2015, 1, 1) * 86400)
        self.rtc_weekday_lead = 0
        self.reset_cause, self.watchdog_bit = 1, False
        self.scratch: dict[int, int] = {}  # the words that outlast a reset
        self.reset()

    def clock(self) -> float:
        """`now_s`, for those that need a function."""
        return self.now_s

    def reset(self) -> None:
        """A hard reset: pins float, and timers and the watchdog stop."""
        self.outputs: dict[str, int] = {}
        self.irqs: dict[str, Callable[[], None]] = {}  # to be called after an input changes
        self.timers: list[Any] = []
        self.watchdog_due_s: float | None = None
        self._in_callback = self.is_resetting = False
        self._soft_call_s = 0.0
        # The crystal is 20 ppm fast, and the ticks wrap ten minutes from now.
        self._ticks_origin_s = self.now_s - (_TICKS / 1000 - 600) / 1.00002
        if self.rp2:
            self.rtc.set(days_of(2021, 1, 1) * 86400)

    def run_until(self, end_s: float) -> None:
        """Let time pass, with the timers' callbacks. Raises Reset if the watchdog bites."""
        timers = self.timers
        while timers and not self._in_callback:
            timer = timers[0]
            for other in timers:
                if other.due_s < timer.due_s:
                    timer = other
            if timer.due_s > end_s:
                break
            if timer.on_tick:
                # The stm32 port makes one soft call each time that its 1 ms tick wakes it.
                if timer.due_s < self._soft_call_s + 0.00099:
                    timer.due_s = self._soft_call_s + 0.001
                    continue
                self._soft_call_s = timer.due_s
            self._advance(timer.due_s)
            timer.due_s = self.now_s + timer.period_s
            self._in_callback = True
            try:
                timer.callback(timer)
            finally:
                self._in_callback = False
        self._advance(end_s)

    def _advance(self, to_s: float) -> None:
        if self.watchdog_due_s is not None and to_s > self.watchdog_due_s:
            self.now_s, self.reset_cause, self.watchdog_bit = self.watchdog_due_s, 3, True
            self.is_resetting = True
            raise Reset
        while self.edge_sources:
            source, until_s = self.edge_sources[0], to_s
            for other in self.edge_sources[1:]:
                if other.due_s < source.due_s:
                    source, other = other, source
                until_s = min(until_s, other.due_s)
            if source.due_s > to_s:
                break
            source.make_edges(until_s)
        if to_s > self.now_s:
            self.now_s = to_s

    # The `time` module.

    def ticks_ms(self) -> int:
        """Wraps at 2^30."""
        return int((self.now_s - self._ticks_origin_s) * 1000.02) % _TICKS

    def ticks_us(self) -> int:
        """Wraps at 2^30."""
        return int((self.now_s - self._ticks_origin_s) * 1000020) % _TICKS

    def sleep_ms(self, duration_ms: int) -> None:
        """Timers run meanwhile, unless this is one of them."""
        self.run_until(self.now_s + duration_ms / 1000)

    def sleep_us(self, duration_us: int) -> None:
        """A busy wait."""
        self._advance(self.now_s + duration_us / 1e6)


class _CpuPin:
    def __init__(self, name: str) -> None:
        self.name = name


class _CpuPins:
    def __init__(self, ports: str) -> None:
        self._ports = ports

    def __getattr__(self, name: str) -> _CpuPin:
        if name[0] not in self._ports or not name[1:].isdigit() or int(name[1:]) > 15:
            raise AttributeError(name)
        return _CpuPin("P" + name)


class _Pin:
    IN, OUT, OPEN_DRAIN, PULL_UP, PULL_DOWN, IRQ_FALLING, IRQ_RISING = 0, 1, 2, 1, 2, 4, 8
    board: Board

    def __init__(
        self, which: "Any", mode: int = -1, pull: "int | None" = None, *, value: "Any" = None
    ) -> None:
        if self.board.rp2 and isinstance(which, int) and 0 <= which < 30:
            self.name = "GP%d" % which
        elif not self.board.rp2 and isinstance(which, _CpuPin):
            self.name = which.name
        else:
            raise ValueError("invalid pin")
        self._mode, self._pull = mode, pull
        if mode == self.OUT:
            self.value(value)

    def value(self, *level: "Any") -> "int | None":
        board = self.board
        if not level:
            if self.name in board.inputs:
                return board.inputs[self.name]()
            return board.outputs.get(self.name, int(self._pull == self.PULL_UP))
        if self._mode == self.OUT:
            board.outputs[self.name] = 1 if level[0] else 0
            if self.name in board.watchers:
                board.watchers[self.name]()
        return None

    def irq(self, handler: "Callable[[Any], None]", trigger: int = 12, hard: bool = False) -> None:
        for other in self.board.irqs:
            if not self.board.rp2 and other != self.name and other[2:] == self.name[2:]:
                raise OSError("IRQ resource already taken by Pin(%s)" % other)

        def on_edge() -> None:
            if trigger & (self.IRQ_RISING if self.value() else self.IRQ_FALLING):
                handler(self)

        self.board.irqs[self.name] = on_edge


class _Adc:
    CORE_VREF = _CpuPin("VREFINT")
    board: Board

    def __init__(self, pin: "_Pin | _CpuPin") -> None:
        if pin.name not in (("GP26", "GP27", "GP28", "GP29") if self.board.rp2 else _STM32_ADC.split()):
            raise ValueError("Pin doesn't have ADC capabilities")
        self._convert = self.board.analog.get(pin.name, lambda: 0)

    def read_u16(self) -> int:
        count = self._convert()
        return count << 4 | count >> 8


class _I2c:
    board: Board

    def __init__(self, bus: int, *, freq: int = 400000, scl: "Any" = None, sda: "Any" = None) -> None:
        if not self.board.rp2:
            if scl or sda:
                raise ValueError("explicit choice of scl/sda is not implemented")
            if bus not in _STM32[self.board.name][0]:
                raise ValueError("I2C(%d) doesn't exist" % bus)
            return
        for pin, parity in ((scl, 1), (sda, 0)):
            if bus not in (0, 1) or (pin and int(pin.name[2:]) & 3 != 2 * bus + parity):
                raise ValueError("bad SCL or SDA pin")

    def _chip(self, address: int) -> "Any":
        board = self.board
        chip = board.i2c_chips.get(address)
        if not chip or not chip.ready() or (board.i2c_fails and board.i2c_fails()):
            raise OSError(5 if board.rp2 else 19)
        return chip

    def _select(self, address: int, register: int, addrsize: int, data: bytes = b"") -> "Any":
        chip = self._chip(address)
        chip.write(register.to_bytes(addrsize // 8, "big") + data)
        return chip

    def readfrom(self, address: int, count: int) -> bytes:
        return self._chip(address).read(count)

    def readfrom_mem(self, address: int, register: int, count: int, *, addrsize: int = 8) -> bytes:
        return self._select(address, register, addrsize).read(count)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray, *, addrsize: int = 8) -> None:
        buffer[:] = self._select(address, register, addrsize).read(len(buffer))

    def writeto_mem(self, address: int, register: int, data: bytes, *, addrsize: int = 8) -> None:
        self._select(address, register, addrsize, bytes(data))


class _Uart:
    board: Board

    def __init__(self, bus: int, baudrate: int, *, rxbuf: int = 64, timeout: int = 0, **pins: "Any") -> None:
        if not self.board.rp2:
            if pins:
                raise TypeError("extra keyword arguments given")
            if bus not in _STM32[self.board.name][1]:
                raise ValueError("UART(%d) doesn't exist" % bus)
        for key, pin in pins.items():
            number = int(pin.name[2:])
            if number & 3 != (key == "rx") or (number + 4) >> 3 & 1 != bus:
                raise ValueError("bad %s pin" % key.upper())
        self._size = rxbuf

    def any(self) -> int:
        self.board.uart_bytes = self.board.uart_bytes[: self._size]
        return len(self.board.uart_bytes)

    def read(self, count: int) -> "bytes | None":
        count = min(count, self.any())
        data, self.board.uart_bytes = self.board.uart_bytes[:count], self.board.uart_bytes[count:]
        return data or None


class _Rtc:
    board: Board

    def datetime(self, given: "tuple[int, ...] | None" = None) -> "tuple[int, ...] | None":
        board = self.board
        if given:
            days = days_of(given[0], given[1], given[2])
            board.rtc.set(days * 86400 + given[4] * 3600 + given[5] * 60 + given[6])
            board.rtc_weekday_lead = given[3] - 1 - (days + 5) % 7
            return None
        utc, weekday = board.rtc.utc(), (int(board.rtc.seconds()) // 86400 + 5) % 7
        if not board.rp2:
            weekday = (weekday + board.rtc_weekday_lead) % 7 + 1
        return utc[:3] + (weekday,) + utc[3:] + (0 if board.rp2 else 255,)


class _Timer:
    board: Board

    def __init__(self, number: int = -1) -> None:
        if number != -1:
            raise ValueError("Timer doesn't exist")
        self.on_tick = not self.board.rp2

    def init(self, *, period: int, callback: "Callable[[Any], None]", tick_hz: int = 1000) -> None:
        period_ms = max(period * 1000 // tick_hz, 1) if self.on_tick else period * 1000 / tick_hz
        self.period_s, self.callback = period_ms / 1000.02, callback
        self.due_s = self.board.now_s + self.period_s + 2e-6
        if self not in self.board.timers:
            self.board.timers.append(self)

    def deinit(self) -> None:
        if self in self.board.timers:
            self.board.timers.remove(self)


class _HardTimer(_Timer):
    def __init__(self, number: int) -> None:
        # Timer 5 exists too, but the port's handler for it stores through a null pointer.
        if number not in (1, 2, 3, 4, 9, 10, 11):
            raise ValueError("Timer(%d) is not free on every board" % number)
        self.on_tick = False


class _Watchdog:
    board: Board

    def __init__(self, *, timeout: int = 5000) -> None:
        if timeout > (8388 if self.board.rp2 else 32767):
            raise ValueError("timeout exceeds the limit")
        # The STM32's runs from an RC oscillator, and may be this early.
        self._timeout_s = timeout / 1000 * (1 if self.board.rp2 else 0.68)
        self.feed()

    def feed(self) -> None:
        self.board.watchdog_due_s = self.board.now_s + self._timeout_s


class _Words:
    """`mem32`, with the few words that are modelled."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._watchdog = watchdog = 0x400D8000 if board.chip == "RP2350" else 0x40058000
        # That watchdog's SCRATCH0 to 3, or the STM32 RTC's BKP0R to 18R.
        self._kept = range(watchdog + 12, watchdog + 28, 4) if board.rp2 else range(0x40002850, 0x4000289C, 4)

    def __getitem__(self, address: int) -> int:
        if self._board.rp2 and address == self._watchdog + 8:  # REASON
            return 1 if self._board.watchdog_bit else 2
        assert address in self._kept
        return self._board.scratch.get(address, 0)

    def __setitem__(self, address: int, value: int) -> None:
        assert address in self._kept
        if not self._board.is_resetting:  # a real one runs no `finally` on its way out
            self._board.scratch[address] = value


class Machine:
    """The `machine` module of one board."""

    PWRON_RESET, WDT_RESET = 1, 3

    def __init__(self, board: Board) -> None:
        self._board = board
        self.mem32 = _Words(board)
        self.mem16 = {VREFINT_CAL_ADDRESS: VREFINT_CAL}
        models = {
            "Pin": _Pin,
            "ADC": _Adc,
            "I2C": _I2c,
            "UART": _Uart,
            "RTC": _Rtc,
            "Timer": _Timer,
            "WDT": _Watchdog,
        }
        for name, model in models.items():
            attributes: dict[str, Any] = {"board": board}
            if name == "Pin" and not board.rp2:
                attributes["cpu"] = _CpuPins(_STM32[board.name][2])
            setattr(self, name, type(name, (model,), attributes))

    def disable_irq(self) -> int:
        """An edge comes only while time passes."""
        return 0

    def enable_irq(self, _state: int) -> None:
        """Likewise."""

    def reset_cause(self) -> int:
        """Why the chip last started."""
        return self._board.reset_cause

    def reset(self) -> None:
        """The rp2 port resets through its watchdog, and says so."""
        self._board.reset_cause, self._board.watchdog_bit = 3 if self._board.rp2 else 2, False
        raise Reset


class Rp2:
    """The `rp2` module of a Pico."""

    def Flash(self) -> None:
        """The simulated files are on no littlefs, and no timer is called from inside them."""
        raise OSError(19)


class Pyb:
    """The `pyb` module of an STM32. It is its own USB port."""

    def __init__(self, board: Board) -> None:
        self.Timer = type("Timer", (_HardTimer,), {"board": board})

    def USB_VCP(self) -> "Pyb":
        """The serial port."""
        return self

    def isconnected(self) -> bool:
        """A terminal has it open."""
        return True
