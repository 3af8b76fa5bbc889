"""Each way of writing a table gives what a clean one does."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridrisk as gr
from gridrisk.io.tabular import numbers

MONTHS = pd.date_range("1981-01", periods=36, freq="MS", name="date")
WIDE = pd.DataFrame(
    np.random.default_rng(0).gamma(2, 30, (36, 2)).round(1), MONTHS, ["Cádiz", "0042"]
)
WIDE.iloc[3, 0] = np.nan
LONG = WIDE.reset_index().melt("date", var_name="station", value_name="rain")
BY_YEAR = LONG.assign(year=LONG["date"].dt.year, month=LONG["date"].dt.month).pivot(
    index=["station", "year"], columns="month", values="rain"
)
SPANISH = "Ene Feb Mar Abr May Jun Jul Ago Sep Oct Nov Dic".split()  # noqa: SIM905


@pytest.fixture
def read(tmp_path):
    def from_text(text, saved_as="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(saved_as))
        return gr.open_data(tmp_path / "t.csv", **options).compute()

    return from_text


def assert_clean(cube):
    assert cube.indexes["time"].equals(MONTHS)
    np.testing.assert_array_equal(cube.sel(station=list(WIDE)), WIDE)


@pytest.mark.parametrize(
    "text",
    [
        WIDE.to_csv(),
        WIDE.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y", lineterminator="\r\n"),
        WIDE.to_csv(sep="\t", na_rep="NA", date_format="%b %Y"),
        WIDE.to_csv(decimal=",", date_format="%Y%m"),
        WIDE.to_csv(sep=" ", na_rep="-", date_format="%m/%d/%Y"),
        WIDE[::-1].reset_index().to_csv(),
        "Monthly rain, 1981-1983,,\n,,\n# exported 2024-01-01\n"
        + WIDE.to_csv().replace("\n1982-01", "\n,,\n1982-01")
        + "\n\n",
        "sep=;\n" + WIDE.rename_axis(None).to_csv(sep=";"),
        WIDE.T.to_csv(date_format="%Y-%m"),
        WIDE.assign(Año=MONTHS.year, Mes=MONTHS.month).to_csv(index=False),
        WIDE.assign(other=1055.1).set_axis((MONTHS - pd.Timestamp("1899-12-30")).days).to_csv(),
        LONG.to_csv(index=False),
        LONG.dropna()
        .sample(frac=1, random_state=0)
        .assign(element="PRCP")
        .rename(columns={"rain": "value"})
        .to_csv(index=False),
        BY_YEAR.to_csv(),
        BY_YEAR.set_axis(SPANISH, axis=1).assign(Total=1).to_csv(sep=";"),
    ],
    ids=range(15),
)
def test_layouts(read, text):
    assert_clean(read(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_encodings(read, encoding):
    assert_clean(read(WIDE.to_csv(), encoding))


def test_a_code_page_is_guessed_aloud_or_given(read):
    with pytest.warns(gr.DataWarning, match="Windows-1252"):
        assert_clean(read(WIDE.to_csv(), "cp1252"))
    assert_clean(read(WIDE.to_csv(), "mac_roman", encoding="mac_roman"))


def test_workbooks(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        WIDE.to_excel(book, sheet_name="rain", startrow=2, startcol=1)
        (WIDE / 1000 + 1).round(3).to_excel(book, sheet_name="other")
    with pytest.raises(gr.InputError, match="sheets rain, other"):
        gr.open_data(tmp_path / "t.xlsx")
    assert_clean(gr.open_data(tmp_path / "t.xlsx", sheet="rain"))
    assert gr.open_data(tmp_path / "t.xlsx", sheet="other").max() < 2


def test_coordinates_in_rows_columns_or_a_table_of_their_own(read, tmp_path):
    header, body = WIDE.to_csv().split("\n", 1)
    (tmp_path / "s.csv").write_text(
        "id;Latitude;Longitude\n0042;40,5;3,5 W\nCádiz;36,5;-6,25", "utf-8"
    )
    places = LONG["station"].map({"Cádiz": (36.5, -6.25), "0042": (40.5, -3.5)})
    for cube in (
        read(f"{header}\nlat,36.5,40.5\nlon,-6.25,-3.5\nelevation,10,1850\n{body}"),
        read(LONG.assign(lat=places.str[0], lon=places.str[1]).to_csv(index=False)),
        read(WIDE.to_csv(), stations=tmp_path / "s.csv"),
    ):
        assert_clean(cube)
        assert (cube["lat"].values.tolist(), cube["lon"].values.tolist()) == (
            [36.5, 40.5],
            [-6.25, -3.5],
        )


def test_units_in_the_header_and_daily_values(read):
    days = pd.date_range("2000-01-01", "2000-03-31", name="Date")
    table = pd.DataFrame({"Rain (in)": 1.0, "T [°F]": 50.0, "Q_m3s": 2.0}, days)
    text = table.to_csv(date_format="%d/%m/%Y")
    np.testing.assert_allclose(read(text, variable="Rain"), 25.4 * np.array([31, 29, 31]))
    np.testing.assert_allclose(read(text, variable="T"), 10)
    np.testing.assert_allclose(read(text, variable="Q_m3s"), 2)
    with pytest.raises(gr.InputError, match="Name the variable"):
        read(text)
    by_parts = table.assign(YEAR=2000, DOY=days.day_of_year).to_csv(index=False)
    np.testing.assert_allclose(read(by_parts, variable="Rain"), 25.4 * np.array([31, 29, 31]))


@pytest.mark.parametrize("code", ["-999", "-99.9", "9999"])
def test_missing_value_codes(read, code):
    with pytest.warns(gr.DataWarning, match=r"\(1 value\)"):
        assert_clean(read(WIDE.to_csv(na_rep=code)))
    assert_clean(read(WIDE.to_csv(na_rep="x" + code), missing=["x" + code]))


def test_totals_below_are_passed_over_aloud(read):
    with pytest.warns(gr.DataWarning, match="2 row.s. after line 37"):
        assert_clean(read(WIDE.to_csv() + "Total,1,2\nSource: a gauge\n"))


@pytest.mark.parametrize(
    ("text", "message", "options", "values"),
    [
        ("date,x\n01/02/1981,1\n01/03/1981,2\n", "date_order", {"date_order": "dmy"}, [1, 2]),
        ('date,x\n1981-01,"1,234"\n1981-02,2\n', "thousands", {"decimal": ","}, [1.234, 2]),
        ("date;x\n1981-01;1.234\n1981-02;987\n", "thousands", {"decimal": ","}, [1234, 987]),
        ("date,x\nDec-99,1\nJan-00,2\n", "as start", {"start": "1999-12"}, [1, 2]),
        (
            "date,x\n1981-01,1\n1981-02,oops\n1981-03,3\n",
            "'oops' on line 3",
            {"missing": ["oops"]},
            [1, np.nan, 3],
        ),
    ],
)
def test_what_is_ambiguous_names_its_option(read, text, message, options, values):
    with pytest.raises(gr.InputError, match=message):
        read(text)
    np.testing.assert_array_equal(read(text, **options), values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("x,y\n1.5,2.5\n", "no table"),
        ("date,x\n1981-01,1\n1981-13,2\n", "'1981-13' is no date"),
        ("date,x\n1981-01,1\n1981-01,2\n", "1981-01 more than once"),
        ("date,x\n1981-01,1,5\n1981-02,2,5\n", "decimal commas"),
        ("date;x\n1981-01;1.5\n1981-02;2,5\n", "mixes"),
        ("date,prcp\n-,kg\n1981-01-01,1\n1981-01-02,1\n", "no unit of precipitation"),
        ("date,x,x\n1981-01,1,2\n", "two columns"),
        (BY_YEAR[[10, 11, 12, *range(1, 10)]].to_csv(), "calendar year"),
    ],
)
def test_what_is_wrong_is_named(read, text, message):
    with pytest.raises(gr.InputError, match=message):
        read(text)


SPELLINGS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%Y-%m-%dT%H:%M:%SZ",
    "%m/%d/%Y %I:%M %p",
    "%Y年%m月%d日",
    "%a, %d %b %Y",
]


@given(
    st.sampled_from(SPELLINGS),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.integers(1700, 2200),
    st.integers(1, 12),
)
def test_any_spelling_of_daily_values(tmp_path_factory, spelling, separator, mark, year, month):
    first = pd.Timestamp(year, month, 1)
    days = pd.date_range(first, first + pd.offsets.MonthEnd(3), name="date")
    values = pd.Series(
        np.random.default_rng(year).gamma(0.5, 8, len(days)).round(2), days, name="prcp"
    )
    path = tmp_path_factory.mktemp("table") / "t.csv"
    values.to_csv(path, sep=separator, decimal=mark, date_format=spelling)
    cube, expected = gr.open_data(path), values.resample("MS").sum()
    np.testing.assert_allclose(cube, expected)
    assert list(cube.indexes["time"]) == list(expected.index)


@settings(max_examples=300)
@given(
    st.floats(-1e9, 1e9),
    st.sampled_from([(".", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'")]),
)
def test_any_spelling_of_a_number(value, marks):
    text = f"{value:,.2f}".translate({ord("."): marks[0], ord(","): marks[1], ord("-"): "\u2212"})
    assert numbers.number_of(text, numbers.decimal_mark([text], None, "")) == float(f"{value:.2f}")


def test_every_stage_runs_on_a_table(cli, tmp_path):
    time = pd.date_range("1981-01", periods=360, freq="MS", name="date")
    pd.DataFrame(np.random.default_rng(0).gamma(2, 30, (360, 2)), time, ["=a", "Cádiz"]).to_csv(
        tmp_path / "t.csv"
    )
    assert "needs a grid" in cli("run", "--pre", "t.csv", "--out", "out").stderr
    cli("runs", "out/index.nc", "--table", "--out", "runs.nc")
    assert set(pd.read_csv("runs.csv")["station"]) == {"'=a", "Cádiz"}
    assert "2 stations, a column each" in cli("inspect", "t.csv").stdout
