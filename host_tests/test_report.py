"""`soltracker report`, against a separate calculation in pandas."""

import html.parser
import json

import numpy as np
import pandas as pd
import pytest

from rigs import DATA
from soltracker.commands import log_file

HEADER = ",".join(log_file.LAYOUTS[2]) + "\n"


def iso(times):
    return times.strftime("%Y-%m-%dT%H:%M:%SZ")


@pytest.fixture(scope="module")
def week():
    """A board's rows near Sydney, where UTC's midnight is in the morning. They come unevenly, with gaps."""
    random = np.random.default_rng(7)
    times = pd.Timestamp("2027-03-01T14:00Z") + pd.to_timedelta(
        np.cumsum(random.choice([1, 60, 60, 120, 900], 8000, p=[0.2, 0.4, 0.3, 0.09, 0.01])), "s"
    )
    phase = 2 * np.pi * ((times.hour + times.minute / 60).to_numpy() - 2) / 24
    wind, count = random.gamma(4, 1, len(times)).round(1), len(times)
    states = random.choice(["tracking", "scanning", "stowed"], count, p=[0.9, 0.04, 0.06])
    error = random.normal(0, 0.002, (2, count)) * (1 + wind) * np.where(states == "tracking", 1, np.nan)
    light = np.maximum(np.cos(phase), 0) ** 0.3 * random.choice([0.05, 0.4, 0.6], count)
    rows = {"format": 2, "utc": iso(times), "state": states}
    rows |= {"sun_azimuth_deg": -np.degrees(phase) % 360, "sun_altitude_deg": 60 * np.cos(phase)}
    rows |= {"error_right_deg": error[0], "error_up_deg": error[1], "sunlight": light}
    rows |= {"axis1_deg": 1.0, "axis2_deg": 2.0, "wind_m_per_s": wind, "power_w": 30 * light}
    return pd.DataFrame(rows).reindex(columns=log_file.COLUMNS).round(5)


def with_spans(rows):
    rows = rows.assign(time=pd.to_datetime(rows.utc), error=np.hypot(rows.error_right_deg, rows.error_up_deg))
    gaps_s = -rows.time.diff(-1).dt.total_seconds()
    return rows.assign(span=gaps_s.where(gaps_s <= 300, 1).astype(int))


def each_second(rows):
    """A row stands for each second of its span, so that plain percentiles will do."""
    return rows.loc[rows.index.repeat(rows.span)]


def errors(seconds):
    known = seconds.error.dropna()
    median_deg, p95_deg = np.percentile(known, (50, 95), method="inverted_cdf")
    return pytest.approx({"hours": len(known) / 3600, "median_deg": median_deg, "p95_deg": p95_deg}, rel=1e-5)


def report(run, *arguments):
    result = run("report", *arguments, "--json")
    assert result.status == 0, result.err
    return json.loads(result.out)


def test_a_boards_log(week, run):
    week.to_csv("tracker-log.csv", index=False)
    found, seconds = report(run, "--acceptance", 0.02), each_second(with_spans(week))
    daylight = seconds[seconds.sun_altitude_deg > 5]
    sunny = daylight[daylight.sunlight > 0.3 * week.sunlight[week.sunlight > 0].quantile(0.99)]
    assert found["errors"] == {
        "all": errors(sunny),
        "calm": errors(sunny[sunny.wind_m_per_s <= 4]),
        "windy": errors(sunny[sunny.wind_m_per_s > 4]),
    }
    for key, rows in (("daylight_hours", daylight), ("sunny_hours", sunny)):
        hours = (rows.state.value_counts() / 3600).to_dict()
        assert {each["state"]: each[key] for each in found["states"]} == pytest.approx(hours)
    measured = sunny.dropna(subset="error")
    by_hour = {hour: errors(rows) for hour, rows in measured.groupby(measured.time.dt.hour)}
    assert {each.pop("utc_hour"): each for each in found["by_hour"]} == by_hour
    corners = [measured.sun_azimuth_deg // 10 * 10, measured.sun_altitude_deg // 10 * 10]
    sky = {corner: errors(rows) for corner, rows in measured.groupby(corners)}
    assert {(each.pop("azimuth_deg"), each.pop("altitude_deg")): each for each in found["sky"]} == sky
    assert found["energy"] == pytest.approx(
        {
            "acceptance_deg": 0.02,
            "captured_share": measured.sunlight[measured.error <= 0.02].sum() / measured.sunlight.sum(),
            "cell_wh": seconds.power_w.sum() / 3600,
        }
    )
    days = (measured.time.dt.tz_convert("Etc/GMT-10").dt.date.value_counts() >= 3600).sum()
    assert (found["checks"][0]["found"], found["is_enough"], found["error_from"]) == (days, True, "tracker")


def test_instruments_are_joined_by_time(week, run):
    week.to_csv("tracker-log.csv", index=False)
    random, rows = np.random.default_rng(8), with_spans(week)
    times = pd.date_range(rows.time.min() + pd.Timedelta("1D 7s"), rows.time.max(), freq="45s")
    pointing = pd.DataFrame({"time": times, "error": random.gamma(2, 0.02, len(times))})
    beam = pd.DataFrame({"time": times[::4], "dni": random.choice([-2, 200, 800], len(times[::4]))})
    pointing.rename(columns={"error": "Error deg"}).to_csv("pointing.csv", index=False)
    beam.assign(time=beam.time.dt.tz_convert("Australia/Sydney")).to_csv("beam.csv", index=False, sep=";")
    found = report(run, "--join", "pointing.csv", "--join", "beam.csv")
    rows = rows.drop(columns="error").astype({"time": pointing.time.dtype})
    for other, step in ((pointing, "45s"), (beam, "180s")):
        rows = pd.merge_asof(rows, other, on="time", direction="nearest", tolerance=pd.Timedelta(step))
    assert found["errors"]["all"] == errors(each_second(rows[(rows.dni > 250) & (rows.sun_altitude_deg > 5)]))
    assert (found["error_from"], found["light_from"]) == ("instrument", "instrument")
    assert run("report", "--join", "pointing.csv").status == 0
    assert "own witness" not in page("tracker-log.html").text


class Page(html.parser.HTMLParser):
    def __init__(self):
        super().__init__()
        self.text, self.tags, self.links = "", set(), []

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def page(name):
    found = Page()
    with open(name, encoding="utf-8") as file:
        found.feed(file.read())
    return found


def test_the_page_stands_alone_and_text_stays_text(week, run):
    name, state = "{{ 7*7 }}&amp;$_$.csv", "<script>alert(1)</script>"
    week[:1500].replace("stowed", state).to_csv(name, index=False)
    assert "no independent witness" in run("report", name, "--html", "page.html").out
    found = page("page.html")
    assert [words in found.text for words in (name, state, "own witness", "not enough data")] == [True] * 4
    assert not found.tags & {"script", "link", "iframe"}
    assert sorted(link[:15] for link in found.links) == ["#enough"] + ["data:image/png;"] * 3
    assert "{:.4f}°".format(report(run, name)["errors"]["all"]["p95_deg"]) in found.text


@pytest.mark.long
def test_it_agrees_with_the_simulators_own_score(run):
    flags = "--json --date 2027-12-21 --flaws --clouds 0.3 --wind 5 --log day.csv"
    (day,) = json.loads(run("sim", *flags.split()).out)["days"]
    found = report(run, "day.csv")
    assert (found["error_from"], found["errors"]["calm"]["hours"]) == ("simulator", 0)
    assert found["errors"]["windy"] == pytest.approx(
        {"hours": day["sunny_s"] / 3600, "median_deg": day["sunny_p50_deg"], "p95_deg": day["sunny_p95_deg"]},
        rel=0.005,
    )


@pytest.mark.parametrize(
    "path", [DATA / "format-1" / "log.csv", DATA / "log-2.csv", DATA / "log-3.csv"], ids="123"
)
def test_each_format_of_the_log(run, path):
    """Each has 0.005 deg for a second in a light of 0.6, and 0.5 deg for one in 0.2."""
    found = report(run, path)
    assert found["errors"]["all"] == pytest.approx({"hours": 2 / 3600, "median_deg": 0.005, "p95_deg": 0.5})
    assert found["energy"]["captured_share"] == pytest.approx(0.75)
    assert found["errors"]["windy"]["median_deg"] == (0.5 if "-" in path.name else None)


@pytest.mark.parametrize(
    "rows",
    [
        ["2,2027-06-21T00:00:00Z,parked,0,-14,,,0,0,90,,,,"],
        [
            "2,0001-01-01T12:00:00Z,tracking,,,,,,,,,,,",
            "2,9999-12-31T12:00:00Z,tracking,180,90,inf,1e999,1,0,0,,,,",
        ],
        ["2,2027-06-21T12:00:00Z,tracking,360,90,0,0,1,0,0,nan,,-inf,-5"] * 2,
        [f"2,2027-06-21T12:0{i}:00Z,tracking,180,90,0,0,1,0,0,,,," for i in range(9)],
    ],
    ids=["a night", "far years and infinities", "one row twice", "no error at the zenith"],
)
def test_odd_logs_still_give_a_page_and_strict_json(run, tmp_path, rows):
    (tmp_path / "tracker-log.csv").write_text(HEADER + "\n".join(rows) + "\n")
    assert run("report").status == 0
    assert "not enough data" in page("tracker-log.html").text
    assert not json.loads(run("report", "--json").out, parse_constant=pytest.fail)["is_enough"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "time,dni\n2027-06-21 09:00:10,800\n2027-06-21 09:00:11,800\n",
            "line 2: 2027-06-21 09:00:10 is ambiguous",
        ),
        ("utc,dni\n2027-06-21 11:00:10,800\n2027-06-21 11:00:11,800\n", "check its dates and its time zone"),
        ("utc,dni\n2027-06-21 09:00:10,8000\n", "line 2: dni must be from -50 to 1500"),
        ("utc,error_right_deg\n2027-06-21 09:00:10,1\n2027-06-21 09:00:11,1\n", "needs two rows or more"),
        ("dni\n800\n", "it has no time"),
        ("utc,volts\n", "has no column `error_deg` or"),
    ],
)
def test_a_file_that_cannot_be_joined_is_refused_with_the_cause(run, tmp_path, text, cause):
    (tmp_path / "other.csv").write_text(text)
    assert cause in run("report", DATA / "log-2.csv", "--join", "other.csv", "--json").err


def test_the_page_replaces_no_input_and_a_simulation_is_not_mixed_with_a_board(run, tmp_path):
    text = (DATA / "log-2.csv").read_text()
    (tmp_path / "log.html").write_text(text + "2,2027-06-22T09:00:00Z,tracking,119,48,0.1,0.1,0.8,,,0,,,1\n")
    assert "would replace" in run("report", "log.html").err
    assert "both the simulator and a board" in run("report", "log.html", "--json").err
