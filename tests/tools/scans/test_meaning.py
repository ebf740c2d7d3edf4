"""The rules by which a table becomes samples."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from helpers import as_text, close, sinusoid

import ratchetlib as rl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X = 1.25 * np.arange(40)
T = sinusoid(X)
NOISE = np.random.default_rng(0).normal(0, 0.2, (12, X.size))


def samples(tmp_path, text, **options):
    (tmp_path / "scan.txt").write_text(text, encoding="utf-8")
    return rl.read_samples(tmp_path / "scan.txt", **options)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            as_text("x T", X, T, separator=" ") + "1 2 3\n4 5 6\n",
            "2 row.* not used; the first is line 42",
        ),
        (as_text("x,T", X, T) + "50.1,3x0.2\n", "1 row.* cannot be read; the first is line 42"),
        (as_text("x,T", X, T) + "50.1,30\x001\n", "1 row.* cannot be read"),
        (
            as_text("x,T", X[:3], T[:3]) + as_text("x,T", X[3:], T[3:]),
            "3 row.* the first is line 2",
        ),
        (as_text("x y T", X, X * 0, T, separator=" ") + "50 300\n", "1 row.* not used"),
        ("x,T\nca. 0.1,300\n" + as_text("", X, T), "1 row.* cannot be read; the first is line 2"),
        (as_text("x,T", X, T) + "50\n50,1,300\n", "1 row.* not used; the first is line 43"),
    ],
    ids=[
        "too long",
        "mistyped",
        "zero byte",
        "above the table",
        "too short",
        "first row",
        "short and long",
    ],
)
def test_every_row_of_numbers_is_used_or_counted(text, warning, tmp_path):
    with pytest.warns(UserWarning, match=warning):
        samples(tmp_path, text)


def test_the_heads_of_blocks_are_no_rows_even_if_they_are_as_wide(tmp_path):
    blocks = (
        as_text(f"{step} 40 9000", range(1, 41), X, T + drift, separator=" ")
        for step, drift in ((0, 1), (500, -1))
    )
    text = "# Chunk Coord1 temp\n" + "".join(blocks)
    assert close(T, 1e-12) == samples(tmp_path, text).T
    assert close(T - 1, 1e-12) == samples(tmp_path, text, curve=-1).T


def two_curves(layout, other):
    x2 = X + 0.4 if layout == "other positions" else X
    first, second = (
        pd.DataFrame({"x": X, "T": T + NOISE[0]}),
        pd.DataFrame({"x": x2, "T": other(x2) + NOISE[1]}),
    )
    if layout == "there and back":
        second = second[::-1]
    if layout.startswith("key"):
        first["laser"], second["laser"] = "low", "high"
    both = pd.concat([first, second], ignore_index=True)
    if layout == "key, shuffled":
        return both.iloc[[0, *1 + np.random.default_rng(0).permutation(79)]]
    return both.sort_values("x", kind="stable") if layout == "in turns" else both


LAYOUTS = ["blocks", "other positions", "there and back", "in turns", "key", "key, shuffled"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_repeats_are_averaged(layout):
    found = rl.read_samples(two_curves(layout, sinusoid))
    assert pytest.approx(sinusoid(found.x), abs=0.6) == found.T


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("other", [lambda x: sinusoid(x) + 3, lambda x: 45 + 0.85 * sinusoid(x)])
def test_curves_that_differ_are_a_doubt(layout, other):
    table = two_curves(layout, other)
    with pytest.raises(rl.ProfileFileError, match=r"2 curves.*curve=[12]"):
        rl.read_samples(table)
    for number, truth in ((1, sinusoid), (2, other)):
        found = rl.read_samples(table, curve=number)
        assert pytest.approx(truth(found.x), abs=0.6) == found.T
    assert rl.read_samples(table, curve="mean").T.mean() == close(table["T"].mean(), 1e-4)


def test_a_picked_curve_that_holds_several_is_a_doubt_too():
    pair = two_curves("blocks", lambda x: sinusoid(x) + 5)
    table = pd.concat([pair.assign(cell="a"), pair.assign(cell="b", T=pair["T"] + 30)])
    with pytest.raises(rl.ProfileFileError, match="curve 1 holds several"):
        rl.read_samples(table, curve=1)


def test_shuffled_curves_without_a_key_are_not_averaged():
    table = two_curves("blocks", lambda x: sinusoid(x) + 10).sample(frac=1, random_state=0)
    with pytest.raises(rl.ProfileFileError, match='curve="mean"'):
        rl.read_samples(table)


def test_times_of_one_run_are_averaged_with_a_warning_if_they_have_not_settled():
    table = two_curves("blocks", lambda x: sinusoid(x) + 2).assign(time=np.repeat([0, 5], 40))
    assert pytest.approx(T + 1, abs=0.6) == rl.read_samples(table).T
    table.loc[:39, "T"] = 300 + NOISE[0]
    with pytest.warns(UserWarning, match="time = 0.*curve=-1"):
        rl.read_samples(table)


def test_a_column_that_marks_regions_makes_no_curves():
    order = np.random.default_rng(0).permutation(40)
    table = pd.DataFrame({"x": X, "T": T, "material": np.repeat([1, 2, 2, 1], 10)}).iloc[order]
    assert close(T, 1e-12) == rl.read_samples(table).T


@pytest.mark.parametrize("unit", ["points", "a", "px", "pt", "au", "pica", "hand", "link", "L"])
def test_a_word_is_no_length(unit):
    assert rl.read_profile({f"x ({unit})": X, "T (K)": T}).period is None
    with pytest.raises(ValueError, match="no length"):
        rl.read_profile((X, T), x_unit=unit)


@pytest.mark.parametrize(("unit", "metres"), [("A", 1e-10), ("Microns", 1e-6), ("ft", 0.3048)])
def test_lengths(unit, metres):
    assert rl.read_profile({f"x ({unit})": X, "T (K)": T}).period == close(50 * metres, 1e-12)


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *(
            (f"{name} (°C)", 1)
            for name in ["Temperature change", "Excess temperature", "T - T_amb"]
        ),
        *((name, 1) for name in ["ΔT", "TempRise", "T (K above ambient)", "Temperaturerhöhung"]),
        *((name, 1) for name in ["Temp-Tamb", "delT", "Temperature drop", "T-265[K] (K)", "温升"]),
        ("temp_diff_F", 1.8),
        ("dT (mK)", 1000),
    ],
)
def test_a_difference_needs_its_base(heading, factor):
    table = {"x (um)": X, heading: factor * (T - 20)}  # so large that it could be absolute
    with pytest.raises(rl.ProfileFileError, match="base"):
        rl.read_samples(table)
    options = {"T_unit": "K"} if "above" in heading else {}
    assert close(T, 1e-12) == rl.read_samples(table, base="-253.15C", **options).T


@pytest.mark.parametrize(
    "heading",
    ["Drop temperature", "Temperature below surface", "T offset corrected", "T @ dT=30", "T-top"],
)
def test_such_words_alone_make_no_difference(heading):
    assert close(T, 1e-12) == rl.read_samples({"x": X, f"{heading} (°C)": T - 273.15}).T


def test_a_title_that_speaks_of_a_difference(tmp_path):
    title = "# Temperature rise in °C\n"
    with pytest.raises(rl.ProfileFileError, match="base"):
        samples(tmp_path, title + as_text("", X, T - 265), T_unit="C")
    with pytest.warns(UserWarning, match="speaks of a difference"):
        samples(tmp_path, title + as_text("x,T (°C)", X, T - 265))
    samples(tmp_path, "Temperature rise: 30 K\n" + as_text("x,T (°C),dT", X, T - 265, T - 270))


@pytest.mark.parametrize("positions", [12, 50])
def test_x_printed_more_coarsely_than_its_step_makes_no_curves(positions):
    x = np.arange(8 * positions) / 8
    assert rl.read_samples((np.floor(x), sinusoid(x, positions))).x.size == positions


def test_a_difference_beside_the_temperature_is_left_unless_a_base_is_given():
    table = {"Elevation (m)": X, "T (K)": T, "T rise (K)": T - 290}
    assert close(T, 1e-12) == rl.read_samples(table).T
    assert close(T + 5, 1e-12) == rl.read_samples(table, base=295).T
    with pytest.warns(UserWarning, match="looks absolute"):
        rl.read_samples((X, T), base=295)


def test_error_bars_weight_the_fit_and_the_averages():
    error = np.where(np.arange(40) % 7 == 3, 8, 0.1)
    noisy = T + error * NOISE[0] / 0.2
    weighted = rl.read_profile((X, noisy, error))
    assert weighted.T0 * weighted(X / 50) == pytest.approx(T, abs=0.15)
    table = {"x": X, "dx_err": error[::-1], "T": noisy, "sigma": error}
    assert rl.read_profile(table).T0 == weighted.T0
    assert rl.read_samples(table, error_column="none").error is None
    twice = rl.read_samples(([*X, *X], [*T, *T + 0.01], [1] * 40 + [2] * 40))
    assert (twice.T, twice.error) == (close(T + 0.002, 1e-12), close([0.8**0.5] * 40, 1e-12))


IMAGE = T + NOISE
STEPS = 1000 * np.arange(12)[:, None]


@pytest.mark.parametrize(
    ("cells", "note"),
    [
        (IMAGE, "across the 40 columns, from left to right"),
        (IMAGE.T, "down the 40 rows, from top to bottom"),
        (IMAGE[:3], "across the 40 columns"),
        (IMAGE[:3].T, "down the 40 rows"),
        (IMAGE[:1], "from left to right"),
        (IMAGE[0][:, None], "from top to bottom"),
        (np.hstack([STEPS, IMAGE]), "1 column(s) at the edge"),
        (np.hstack([STEPS, IMAGE])[1:4], "1 column(s) at the edge"),
        (np.hstack([STEPS, STEPS / 500 + 290, IMAGE]), "2 column(s) at the edge"),
        (np.hstack([STEPS % 6000 + 1000, IMAGE]), "1 column(s) at the edge"),
        (np.hstack([STEPS / 200 + 270 + NOISE[:, :1], IMAGE]), "1 column(s) at the edge"),
        (np.vstack([np.arange(40), IMAGE]), "1 row(s) at the edge"),
    ],
)
@pytest.mark.parametrize("form", ["array", "text"])
def test_images_and_slabs_by_time(cells, note, form, tmp_path):
    np.savetxt(tmp_path / "image.txt", cells, "%.3f")
    found = rl.read_samples(cells if form == "array" else tmp_path / "image.txt", spacing="1.25um")
    assert (found.x, found.T) == (close(X, 1e-12), pytest.approx(T, abs=0.6))
    assert note in " ".join(found.notes.lines)


def test_slabs_with_headings(tmp_path):
    table = pd.DataFrame(IMAGE - 273.15, columns=[f"T{n} (°C)" for n in range(40)])
    table.insert(0, "time (s)", 20 + np.arange(12) ** 1.1)
    scan = samples(tmp_path, table.to_csv(index=False), spacing=1.25e-6)
    assert pytest.approx(T, abs=0.2) == scan.T
    assert rl.read_profile(scan).period == close(50e-6, 1e-12)


def test_only_the_columns_and_rows_that_are_alike_make_the_image():
    table = pd.DataFrame(np.vstack([X, IMAGE]), columns=[f"T{n}" for n in range(40)])
    table = table.assign(
        mean=300 + NOISE[0, :13], kind=["x-axis", *(f"frame {n}" for n in range(12))]
    )
    assert pytest.approx(T, abs=0.2) == rl.read_samples(table, spacing="1um").T


def test_an_image_of_a_round_spot_gets_a_warning():
    spot = 300 + np.outer(np.hanning(12), T - 270) + NOISE
    with pytest.warns(UserWarning, match="12 curves.*that differ.*curve=6 is row 6"):
        rl.read_samples(spot, spacing="1um")
    assert close(spot[5], 1e-12) == rl.read_samples(spot, spacing="1um", curve=6).T


@pytest.mark.parametrize(
    ("above", "heading", "headings"),
    [
        ("# Length unit: nm\n# Temperature unit: °C", "", ["1 (nm)", "2 (°C)"]),
        ("# Temperature rise in °C", "", ["1", "rise 2 (°C)"]),
        ("Run 3, ambient 22 °C", "x,T", ["x", "T (°C?)"]),
        ("", "T (K),T (K)", ["1: T (K)", "2: T (K)"]),
    ],
)
def test_what_stands_above_a_table_goes_into_its_headings(above, heading, headings):
    table = rl.read_table(io.StringIO(f"{above}\n{as_text(heading, X, T)}"))
    assert list(table) == headings


def test_the_text_between_blocks_becomes_a_column():
    blocks = [as_text(f"# laser at {power} mW", X, T + power) for power in (5, 15)]
    table = rl.read_table(io.StringIO("x,T (K)\n" + "".join(blocks)))
    assert table.block.unique().tolist() == ["laser at 5 mW", "laser at 15 mW"]
    assert close(T + 15, 1e-12) == rl.read_samples(table, curve="15 mW").T


def test_a_number_picks_by_count_first_and_then_by_value():
    table = pd.concat(pd.DataFrame({"x": X, "T": T + 5 * mW, "mW": mW}) for mW in (2, 7))
    assert close(T + 35, 1e-12) == rl.read_samples(table, curve=7).T
    assert close(T + 10, 1e-12) == rl.read_samples(table, curve="mW=2").T
    with pytest.warns(UserWarning, match="curve=2 counts"):
        assert close(T + 35, 1e-12) == rl.read_samples(table, curve=2).T


def test_a_weaker_series_shows_through_much_noise():
    x = np.tile(np.arange(200) / 4, 2)
    noise = np.random.default_rng(0).normal(0, 3, x.size)
    with pytest.warns(UserWarning, match="2 curves that seem to differ"):
        rl.read_samples((x, 300 + np.repeat([1, 0.8], 200) * (sinusoid(x) - 300) + noise))


def test_curves_that_take_turns_along_x():
    table = pd.DataFrame({"x": X, "T": T + np.tile([0, 4], 20), "laser": ["a", "b"] * 20})
    for columns, doubt in ((["x", "T"], "zigzag"), (list(table), "told apart by 'laser'")):
        with pytest.warns(UserWarning, match=doubt):
            rl.read_samples(table[columns])


def test_the_advice_passes_over_a_time_that_was_cut_short():
    times = [pd.DataFrame({"time": t, "x": X, "T": 300 + t * (T - 300)}) for t in (1, 2, 3)]
    with pytest.warns(UserWarning, match="curve=2 is the last whole one"):
        rl.read_samples(pd.concat(times)[:85])


def test_a_pattern_that_every_frame_has_is_doubted_and_the_advice_keeps_it():
    frames = T + 5 * NOISE[0] + NOISE[1:]
    with pytest.warns(UserWarning, match="detector's pattern") as doubts:
        scan = rl.read_profile(frames, spacing="1.25um")
    assert np.std(scan.T0 * scan(X / 50) - T) < np.std(frames.mean(axis=0) - T) / 1.5
    smoothing = float(re.search(r"smoothing=(\S+) keeps them", str(doubts[0].message))[1])
    with pytest.warns(UserWarning, match="noise inflates"):
        scan = rl.read_profile(frames, spacing="1.25um", smoothing=smoothing)
    assert scan.T0 * scan(X / 50) == pytest.approx(frames.mean(axis=0), abs=0.1)


def frames(strengths, name="time"):
    return pd.concat(
        pd.DataFrame({name: n, "x": X, "T": 300 + strength * (T - 300) + NOISE[n % 2]})
        for n, strength in enumerate(strengths)
    )


def test_a_time_without_readings_is_passed_over():
    assert pytest.approx(T, abs=0.6) == rl.read_samples(frames([1, 1, np.nan])).T


def test_blinking_shows_however_many_frames_there_are():
    with pytest.warns(UserWarning, match="119 curves"):
        rl.read_samples(frames(np.arange(119) % 2))


def test_a_clock_does_not_excuse_two_series_in_random_order():
    table = frames([1, 0.6]).sample(frac=1, random_state=0).sort_values("x", kind="stable")
    with pytest.warns(UserWarning, match="rows at the same position differ"):
        rl.read_samples(table.assign(time=range(len(table))))


def test_the_advice_names_the_strongest_curve():
    with pytest.raises(rl.ProfileFileError, match='curve=3 or curve="line=2",'):
        rl.read_samples(frames([0.1, 0.5, 1, 0.5], "line"))


def test_a_value_is_compared_as_a_number():
    table = frames([0.5, 1], "P").replace({"P": {0: 12.5, 1: 0.5}})
    assert pytest.approx(T, abs=0.8) == rl.read_samples(table, curve="p=0.50").T
    with pytest.raises(rl.ProfileFileError, match="does not pick"):
        rl.read_samples(table, curve="2.5")


@pytest.mark.parametrize("read", [rl.read_samples, rl.read_table])
@pytest.mark.parametrize("form", ["{}# unit: degC\n", "Taken in centigrade\n{}"])
def test_a_scale_above_or_below_the_table_is_quoted(read, form):
    text = pd.DataFrame({"x": X, "T": T}).to_csv(index=False)
    with pytest.warns(UserWarning, match="could not use '(unit: degC|Taken in centigrade)'"):
        read(io.StringIO(form.format(text)))
