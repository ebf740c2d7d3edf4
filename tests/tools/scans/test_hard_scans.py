"""One file for each kind of fault that gave a wrong current without a word."""

import pytest
from helpers import DATA, SINUSOID_CURRENT, close

import ratchetlib as rl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HARD = DATA / "scans" / "hard"


@pytest.mark.parametrize(
    ("name", "options", "period", "note"),
    [
        (
            "mixed_separators.xy",
            {"mirror": True},
            None,
            "at x = 0 and 1.2, which makes the period 2.4",
        ),
        ("radial_from_axis.csv", {"mirror": True}, 22e-6, "at x = 0 and 11 um"),
        ("radial_off_axis.csv", {"mirror_at": 0}, 40e-6, "at x = 0 and 20 um"),
        ("increase_degC.csv", {"base": "265K"}, 50e-6, "base of 265 K"),
        ("deltaT_base.csv", {"base": 265}, 50e-6, "T from 'dT (K)'"),
        ("fluent_two_curves.xy", {"curve": 1}, None, "curve 1 of 2"),
        ("fluent_two_curves.xy", {"curve": "line-1"}, None, "curve 1 of 2"),
        ("positions_in_points.csv", {}, None, "'points', which is no known length"),
        ("fibre_with_leads.ddf", {"x_range": "0:49"}, 50, "left out 20 row(s)"),
        ("error_bars.csv", {}, 50e-6, "error bars in 'T_err (K)'"),
        ("image_12x40.csv", {"spacing": "1.25um"}, 50e-6, "across the 40 columns"),
        ("long_lines.txt", {"T_column": 91}, 50e-6, "t=89"),
        ("labview_headings.lvm", {"x_column": "Position"}, 50e-6, "Temperature (Deg C)"),
        ("wrapped_heading.csv", {}, 50e-6, "distance (µm) along the wire"),
    ],
)
def test_the_right_current(name, options, period, note):
    scan = rl.read_profile(HARD / name, **options)
    assert rl.optimal_potential(scan, 0).current == close(SINUSOID_CURRENT, 2e-3)
    assert scan.period == (period and close(period, 1e-6))
    assert note in " ".join(scan.notes)


@pytest.mark.parametrize(
    ("name", "options", "advice"),
    [
        ("radial_off_axis.csv", {"mirror": True}, "give --mirror-at 0,"),
        ("increase_degC.csv", {}, "--base"),
        ("deltaT_base.csv", {}, "--base"),
        ("fluent_two_curves.xy", {}, "line-1.*line-2.*--curve"),
        ("image_12x40.csv", {}, "--spacing"),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(name, options, advice):
    with pytest.raises(rl.ProfileFileError, match=advice):
        rl.read_profile(HARD / name, **options)


@pytest.mark.parametrize(
    ("name", "warning"),
    [("ends_apart_coarse.csv", "do not meet"), ("fibre_with_leads.ddf", "--x-range")],
)
def test_a_warning(name, warning):
    with pytest.warns(UserWarning) as caught:
        rl.read_profile(HARD / name)
    assert any(warning in str(each.message) for each in caught)


def test_narrow_spots_are_not_called_noise():
    scan = rl.read_profile(HARD / "narrow_spots.profile")
    assert rl.optimal_potential(scan, 0).current == close(0.207, 0.05)
    assert scan.current_error(0) < 0.03
