"""The same scan in many forms must give the same profile, or an error that names the way out."""

import numpy as np
import openpyxl
import pytest
from helpers import DATA, close

import ratchetlib as rl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SCANS = DATA / "scans"
TRUTH = 0.07658  # of the profile behind the sample scans, at f = 0
X, T = np.loadtxt(SCANS / "clean.csv", delimiter=",", skiprows=1).T


def current(profile):
    return rl.optimal_potential(profile, 0).current


@pytest.fixture(scope="module")
def clean():
    return rl.read_profile(SCANS / "clean.csv")


def rows(form, x=X, T=T):
    values = enumerate(zip(x, T, strict=True))
    return "".join(
        form.format(i=i, x=x, nm=1000 * x, m=x / 1e6, T=T, C=T - 273.15, F=T * 1.8 - 459.67) + "\n"
        for i, (x, T) in values
    )


def european(text):
    return text.translate(str.maketrans(".,", ",."))


CSV = "x (um),T (K)\n" + rows("{x},{T}")
CELSIUS = "Position [µm];Temperatur [°C]\n" + european(rows("{x};{C:.2f}"))
FORMS = {
    "tabs": "x/µm\tT/K\n" + rows("{x}\t{T}"),
    "spaces in headings": "Arc length (um)  Fluid temperature (K)\n" + rows("{x:9} {T:9}"),
    "comment header": "# run 12, 2024\n# x_m T_degF\n" + rows("{m:.6e} {F:.6f}"),
    "units in comments": "# position in nm, temperature in °C\n" + rows("{nm} {C:.2f}"),
    "units in cells": rows("{x} µm,{C:.2f} °C"),
    "units row": "pos;temp\n[um];[degC]\n" + rows("{x};{C:.2f}"),
    "quoted decimal commas": '"x (um)","T (K)"\n' + european(rows('"{x}"."{T}"')),
    "spaces and decimal commas": "x(um) T(K)\n" + european(rows("{x} {T}")),
    "thousands": "x (nm)\tT (K)\n" + rows("{nm:,.0f}\t{T}"),
    "european thousands": "x (nm);T (K)\n" + european(rows("{nm:,.0f};{T}")),
    "mixed marks": "x (um);T (K)\n"
    + "".join(f"{x};{european(str(T))}\n" for x, T in zip(X, T, strict=True)),
    "index column": ",x_um,T_K\n" + rows("{i},{x},{T}"),
    "row names": '"x_um" "T_K"\n' + rows('"{i}" {x} {T}'),
    "text column": "sample,x (um),T (K),note\n" + rows("cell A,{x},{T},ok"),
    "preamble and footer": "Scan 3\nPoints,200,1\nGain,3\n\n" + CSV + "\nMean,301.2\nEnd of file\n",
    "missing values": CSV + "10.125,NaN\n,300\n20.125,\n30.125,#N/A\n",
    "repeated": CSV + CSV,
    "time blocks": "t (s),x (um),T (K)\n" + rows("0,{x},{T}", T=T + 1) + rows("1,{x},{T}", T=T - 1),
    "reversed": "x (um),T (K)\n" + rows("{x},{T}", X[::-1], T[::-1]),
    "along rows": "x (um),"
    + rows("{x},").replace("\n", "")
    + "\nT (K),"
    + rows("{T},").replace("\n", ""),
    "fortran": "x[m] T[K]\n" + rows("{m:.6E} {T:.6E}").replace("E", "D"),
    "grace": '@ xaxis label "z (nm)"\n@ yaxis label "Temperature (K)"\n' + rows("{nm} {T}"),
    "markdown": "| x (um) | T (K) |\n|---|---|\n" + rows("| {x} | {T} |"),
    "unrelated units": "Room temperature (°C): 22\nWorking distance [mm]: 9\nx (um),T (K)\n"
    + rows("{x},{T}"),
    "unit inside the name": "x_um,T_degC_avg\n" + rows("{x},{C:.2f}"),
    "power of ten": "x / 10^-6 m,temp_c\n" + rows("{x},{C:.2f}"),
    "comsol csv": "% Length unit,µm\n% x,T (K)\n" + rows("{x},{T}"),
    "ambient column": "x (um),Ambient (°C),T (K)\n" + rows("{x},21.{i},{T}"),
    "with errors": "x (um),T (K)\n" + rows("{x},{T} ± 0.2"),
    "rows split in two ways": "x (um)\tT (K)\n"
    + rows("{x}\t{T}", X[:150], T[:150])
    + rows("{x}  {T}", X[150:], T[150:]),
    "wrapped heading": '"x\n(um)","T\n(K)"\n' + rows("{x},{T}"),
    "empty last column": "x (um),T (K),remark\n" + rows("{x},{T}"),
    "stray quote": "x (um),T (K),note\n" + rows("{x},{T},ok").replace("ok", '"ok', 2),
    "full width": CSV.replace("0.125,", "０．１２５,", 1),
    "numbers beside the headings": "x (um),T (K),,Power (mW),10\n" + rows("{x},{T},,,"),
    "grace with error bars": '@ xaxis label "z (um)"\n@ yaxis label "T (K)"\n@TYPE xydy\n'
    + rows("{x} {T} 0.2"),
    "old line ends": CSV.replace("\n", "\r"),
}


def assert_same(profile, clean):
    assert current(profile) == close(current(clean), 1e-6)
    assert (profile.T0, profile.period) == close((clean.T0, 50e-6), 1e-9)
    assert profile([0.1, 0.3]) == close(clean([0.1, 0.3]), 1e-8)


@pytest.mark.parametrize("form", FORMS)
def test_forms(form, read, clean):
    assert_same(read(FORMS[form]), clean)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"]
)
def test_encodings(encoding, read, clean):
    assert_same(read(CELSIUS, encoding), clean)


def test_workbook(tmp_path, clean):
    book = openpyxl.Workbook()
    book.active.append(["About this scan", 2024])
    sheet = book.create_sheet("data")
    for row in [
        ["Title"],
        [],
        [None, "x (µm)", "T (K)"],
        *([None, *r] for r in zip(X, T, strict=True)),
    ]:
        sheet.append(row)
    book.save(tmp_path / "scan.xlsx")
    assert_same(rl.read_profile(tmp_path / "scan.xlsx"), clean)
    book.copy_worksheet(sheet)
    book.save(tmp_path / "scan.xlsx")
    with pytest.raises(rl.ProfileFileError, match="several sheets"):
        rl.read_profile(tmp_path / "scan.xlsx")


@pytest.mark.parametrize(
    ("name", "options", "note", "period"),
    [
        ("clean.csv", {}, "one period", 50e-6),
        ("spreadsheet_export.csv", {}, "cp1252", 50e-6),
        ("units_row_unsorted.csv", {}, "T_mean", 50e-6),
        ("solver_line_export.txt", {}, "T (K)", 50e-6),
        ("no_header_temperature_first.txt", {}, "assumed kelvin", None),
        ("no_header_temperature_first.txt", {"period": "50um"}, "length of the scan", 50e-6),
        ("binned_dynamics.dat", {}, "dropped 3 empty bin", None),
        ("several_periods.csv", {"period": 50e-6}, "folded 2.60 periods", 50e-6),
        ("several_periods.csv", {}, "repeats with the period", close(50e-6, 1e-3)),
        ("hot_to_cold.csv", {"mirror": True}, "mirrored", 50e-6),
        ("no_unit.csv", {"T_unit": "C", "x_unit": "um"}, "T from 'Y'", 50e-6),
        ("two_temperatures.csv", {"T_column": "T_top"}, "T_top", 50e-6),
        ("two_temperatures.csv", {"T_column": 2}, "T_top", 50e-6),
    ],
)
def test_sample_scans(name, options, note, period):
    profile = rl.read_profile(SCANS / name, **options)
    assert current(profile) == close(TRUTH, 0.02)
    assert close(301.17, 2e-4) == profile.T0
    assert profile.period == period
    assert note in " ".join(profile.notes)


def test_a_scan_that_includes_both_ends(read):
    x = np.linspace(0, 1, 21)
    profile = read(rows("{x} {T}", x, rl.Sinusoidal(0.3)(x)))
    assert profile.T0 is None
    assert current(profile) == close(current(rl.Sinusoidal(0.3)), 1e-4)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ((SCANS / "hot_to_cold.csv").read_text(), {}, "do not meet.*mirror"),
        ((SCANS / "hot_to_cold.csv").read_text(), {"period": "50um"}, "mirror"),
        ((SCANS / "no_unit.csv").read_text(), {}, "T_unit"),
        ((SCANS / "two_temperatures.csv").read_text(), {}, "T_top.*T_bottom.*T_column"),
        (CSV, {"T_column": "heat"}, r"choose from 'x \(um\)'"),
        (CSV, {"period": 50}, "check the unit"),
        ("x (um),y (um),T (K)\n" + rows("{x},{nm},{T}"), {}, "x_column"),
        ("x (um),ΔT (K)\n" + rows("{x},{C}"), {}, "base"),
        ("x (um),T - T0 (K)\n" + rows("{x},{C}"), {"T_column": 2}, "base"),
        ("x (um),T,unit\n" + rows("{x},{T},°C"), {}, "T_unit"),
        ("x_um,T_C\n" + rows("{x},{C}") + "x_um,T_K\n" + rows("{x},{T}"), {}, "second table"),
        (CSV + "x (um),Intensity (a.u.)\n" + rows("{x},{T}"), {}, "second table"),
        ("x (um),T (counts)\n" + rows("{x},{T}"), {}, "unknown unit 'counts'"),
        ("Run 3, ambient 22 °C\n" + rows("{x},{T}"), {}, "T_unit"),
        (rows("{x},{C:.2f}", X + 250), {}, "T_unit"),
        (CSV + "x (um),T (°C)\n" + rows("{x},{C}"), {}, "line 202 starts a second table"),
        (CSV + "50.125,-999\n", {}, "line 202 .*below 0 K: if it marks a missing"),
        ("x (um),T (K)\n" + rows("{x},300"), {}, "constant"),
        ("x,T\n1,300\n2,301\n3,300\n", {}, "too few points"),
        (rows("{T}"), {}, "two columns.*spacing"),
        ("x (um),T (K)\n" + rows("{x},{C}", T=T - 28), {}, "below 0 K: give `T_unit`"),
        ("run,x (um),T (K)\n" + rows("0,{x},295") + rows("1,{x},{T}"), {}, "curve"),
        (CSV, {"x_range": (60, 70)}, "x runs from 0.125 to 49.875 um"),
        (CSV, {"spacing": "1um"}, "leave out `spacing`"),
        (CSV, {"curve": 2}, "its 1 curve"),
        (rows("{x},{T}"), {"x_range": "1um:9um"}, "x has no unit"),
        ("words\n" * 20, {}, "no table of numbers"),
        (b"", {}, "empty"),
        (np.random.default_rng(0).bytes(5000), {}, "binary"),
        (b"PK\x03\x04 broken", {}, "not a readable .xlsx"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_what_is_wrong_or_ambiguous_gets_one_line(text, options, message, read):
    with pytest.raises(rl.ProfileFileError, match=rf"^\S*scan.dat: .*{message}.*\Z"):
        read(text, **options)
