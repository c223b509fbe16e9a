"""Every setting, with its range and default. One text, so that it leaves nothing in RAM after start-up.

A line is: key, default, kind. The default `!` means required and `-` means none. The kind is `pin`,
`pins`, `flag`, `text`, `vector`, `cones`, `clock`, choices joined by `|`, or a range: whole numbers if
it has no point.
"""

from loading import TYPE_CHECKING, unload
from system.clock_chips import NAMES

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    Settings = dict[str, Any]  # all of them, or one section

unload(__name__)

FORMAT = 1

_TEXT = """[]
format 1 1 1
board pico pico|pico_w|pico2|pico2_w|pybv11|stm32f4disc|blackpill
[site]
latitude_deg - -90. 90.
longitude_deg - -180. 180.
from_gps false flag
pressure_kpa 101 0. 115.
temperature_c 10 -60. 60.
[mount]
type altaz altaz|polar|heliostat|single_axis
heading_deg - 0. 360.
pitch_deg - -180. 180.
roll_deg 0 -180. 180.
min_sun_altitude_deg 0 -1. 60.
[motors]
driver ! a4988|drv8825|tmc2209|dm542|uln2003|pwm_dir|bts7960|relays
enable_pin - pin
enable_level low low|high
enable_delay_ms - 0 2000
idle_off_s 0 0 86400
relay_level high low|high
soft_start_ms 200 0 2000
reverse_pause_ms 300 50 5000
[axis1 axis2]
step_pin - pin
dir_pin - pin
coil_pins - pins
reverse false flag
steps_per_turn 200 4. 100000.
microsteps 1 1 256
gear_ratio - 0.1 100000.
speed_deg_per_s 2 0.05 60.
accel_deg_per_s2 4 0.05 500.
backlash_deg 0 0. 10.
self_locking false flag
min_deg ! -360. 360.
max_deg ! -360. 360.
home_pin - pin
home_level low low|high
home_deg ! -365. 365.
home_tolerance_deg 0.2 0.01 10.
park_deg - -360. 360.
stow_deg - -360. 360.
drive_pins - pins
pulse_pins - pins
pulses_per_turn - 1. 100000.
dead_band_deg 0.2 0.01 5.
duty_percent 10 1 100
longest_run_s 120 10 7200
end_switch false flag
base_arm_mm - 20. 10000.
load_arm_mm - 20. 10000.
length_mm - 10. 20000.
length_at_deg - -360. 360.
extending - raises|lowers
travel_mm - 0.0001 20.
speed_mm_per_s - 0.05 200.
[i2c]
scl_pin - pin
sda_pin - pin
[clock]
chip ds3231 clock
[gps]
rx_pin - pin
tx_pin - pin
baud 9600 4800 115200
[store]
type - flash|at24c32|none
address 87 80 87
[sensor]
type none none|xy_sum|four_cells|two_cells
adc board board|ads1115
pins - pins
address 72 72 75
inverted false flag
field_deg 3 0.5 60.
sun_level 0.1 0.01 0.9
trim_right_deg 0 -5. 5.
trim_up_deg 0 -5. 5.
max_correction_deg 0.5 0.01 10.
search_deg - 0. 180.
[wind]
type none none|pulses|contact|network
pin - pin
level low low|high
m_per_s_per_hz 0.667 0.01 10.
stow_m_per_s 15 1. 60.
resume_m_per_s 10 0.5 60.
hold_s 600 1 86400
[safety]
estop_pin - pin
watchdog true flag
[heliostat]
target_bearing_deg - 0. 360.
target_elevation_deg - -89. 89.
target_offset_m - vector
keep_out - cones
max_incidence_deg 75 10. 85.
[row]
axis_tilt_deg 0 -90. 90.
ground_cover_ratio 0 0. 0.99
[network]
ssid - text
password - text
country - text
time_server - text
[mqtt]
host - text
port - 1 65535
name - text
group field text
user - text
password - text
certificate - text
commands false flag
discovery true flag
interval_s 30 5 3600
share_wind false flag
wind_silence_s 30 3 3600"""


def entries() -> "Iterator[tuple[str, str, object, list[str]]]":
    """(section, key, default, kind) for each setting. The top level is the section ""."""
    for block in _TEXT[1:].split("\n["):
        lines = block.split("\n")
        for section in lines[0][:-1].split(" "):
            for line in lines[1:]:
                key, text, kind_text = line.split(" ", 2)
                kind = [NAMES] if kind_text == "clock" else kind_text.split(" ")
                default: object = None if text == "-" else text
                if len(kind) == 2 and text not in "-!":
                    default = float(text) if "." in kind_text else int(text)
                elif kind_text == "flag":
                    default = text == "true"
                yield section, key, default, kind
