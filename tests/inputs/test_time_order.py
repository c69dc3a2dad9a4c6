"""However periods are spelled, they are put in time order, or there is a warning."""

import warnings

import numpy as np
import pandas as pd
import pytest

import tensorfe as tf
from tensorfe.inputs.levels import code_levels, doubt_about_time, refuse_duplicates

pytestmark = pytest.mark.filterwarnings("error")
DAYS = pd.date_range("1991-11-14", periods=12, freq="7D")
MONTHS = pd.period_range("1991-01", periods=12, freq="M")
SEASONS = [f"{season} term" for season in "zyxwvutsrqpo"]


def positions(periods):
    """The position in time given to each of `periods`, from rows in another order."""
    frame = pd.DataFrame({"shop": 0, "week": periods}).sample(frac=1, random_state=0)
    codes, levels = code_levels(frame, ["shop", "week"])
    if doubt := doubt_about_time(frame, "week", levels[1]):
        warnings.warn(doubt, stacklevel=2)
    return codes[1][np.argsort(frame.index)].tolist()


def first(value):
    return value if isinstance(value, str) else str(value[0])


@pytest.mark.parametrize(
    "periods",
    [
        DAYS,
        DAYS.date,
        DAYS.tz_localize("America/Chicago"),
        DAYS.strftime("%d/%m/%Y"),
        DAYS.strftime("%b %d, %Y"),
        DAYS.strftime("%d%m%Y"),
        DAYS.strftime("%Y%m%d").astype(int),
        MONTHS,
        MONTHS.strftime("%B"),
        (MONTHS + 6).strftime("%m.%Y"),
        (MONTHS + 342).strftime("%Y%m").astype(int),
        [f"1991.{n}" for n in range(1, 13)],
        ["2020.9", "2020.10", "2021.1"],
        ["2020.25", "2020.5", "2020.75"],
        ["2020.09", "2020.1", "2020.11"],
        ["t-10", "t-3", "t-2", "t", "t+1"],
        ["-10", "-2", "0", "3"],
        np.arange(-3, 9) / 2,
        np.arange(100),
        np.arange(63, 93),
        [str(n) for n in range(5, 17)],
        [f"week {n}" for n in range(5, 17)],
        [f"W-{n:02}" for n in range(5, 17)],
        [f"Q{n % 4 + 1} {1990 + n // 4}" for n in range(12)],
        pd.Categorical(SEASONS, [*SEASONS, "unused"], ordered=True),
        pd.Categorical(SEASONS, SEASONS),
        pd.Categorical(["FY98", "FY00"], ["FY98", "FY00"]),
        pd.Categorical([f"w{n}" for n in range(5, 17)]),
    ],
    ids=first,
)
def test_periods_are_put_in_time_order(periods):
    assert positions(periods) == list(range(len(periods)))


@pytest.mark.parametrize(
    "periods, cause",
    [
        (SEASONS, "cannot be told"),
        (["99Q4", "00Q1"], "cannot be told"),
        (["98", "99", "00", "01"], "99 to 00"),
        ([98, 99, 0, 1], "99 to 00"),
        ([95.0, 0.0, 5.0], "99 to 00"),
        (["FY98", "FY00"], "99 to 00"),
        (pd.Categorical(["FY98", "FY00"]), "99 to 00"),
        ([9911, 9912, 1], "99 to 00"),
        (["1219", "0120"], "two-digit years"),
        ([122019, 12020], "year seems to come last"),
        (["122019", "12020"], "year seems to come last"),
        ([31122019, 1012020], "year seems to come last"),
        ([12.2019, 1.2020], "year seems to come last"),
        ([2020.9, 2020.10, 2020.11], "2020.11 comes before"),
        (["day-3", "day-2"], "minus sign"),
        (["3 years ago", "2 years ago"], "backwards"),
    ],
    ids=first,
)
def test_an_order_in_doubt_is_a_warning(periods, cause):
    with pytest.warns(UserWarning, match=f"time order of 'week'.*{cause}"):
        positions(periods)


def test_a_dash_after_t_is_taken_for_a_minus_sign():
    with pytest.warns(UserWarning, match="minus sign"):
        assert positions(["t-3", "t-2", "t-1"]) == [0, 1, 2]


def test_the_order_survives_a_file(tmp_path):
    (tmp_path / "t.csv").write_text("week,y\n2020.9,1\n2020.10,2\n2020.11,3\n2021.1,4\n")
    assert positions(tf.read_table(tmp_path / "t.csv").week) == [0, 1, 2, 3]


def test_two_spellings_of_a_period_are_refused():
    with pytest.raises(ValueError, match=r"two ways.*week 01"):
        positions(["week 1", "week 01", "week 2"])


def test_an_empty_text_id_is_refused():
    with pytest.raises(ValueError, match=r"empty in 1 rows.*\[1\]"):
        positions(["a", None, "b"])


@pytest.mark.parametrize("size", [3, 10**7])  # the second spans more cells than an integer holds
def test_duplicates_are_found_among_any_number_of_cells(size):
    levels = [range(size)] * 3
    codes = [np.array([0, 1, 2, 1]), np.array([0, 1, 2, 1]), np.array([0, 1, 2, 2])]
    refuse_duplicates(codes, levels, "abc")
    codes[2][-1] = 1
    with pytest.raises(ValueError, match=r"1 rows are duplicates.*a=1, b=1, c=1"):
        refuse_duplicates(codes, levels, "abc")
