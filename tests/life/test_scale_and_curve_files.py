import pytest
from numpy.testing import assert_allclose

from actuarium import life

RATES = [[0.01, 0.02], [-0.005, 0.03]]
SOA_CSV = """\
Table Name:,Trial scale
Content Type:,Projection Scale
Table # ,1
"Row, Column (if applicable)->AxisName:",{}
Row\\Column,{}
"""


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (SOA_CSV.format("Age,Year", "2030,2031\n20,0.01,0.02\n21,-0.005,0.03"), {}),
        (SOA_CSV.format("Year,Age", "20,21\n2030,0.01,-0.005\n2031,0.02,0.03"), {}),
        ("Our scale\n,2030,2031+\n≤ 20,0.01,0.02\n21,-0.005,0.03\n", {}),
        ("Improvement (%)\nAge;2031;2030\n20;2;1\n21;3;-0,5\n", {}),
        ("age,year,rate\n20,2030,1%\n20,2031,2%\n21,2030,-0.5%\n21,2031,3%\n", {}),
        (
            ",Men,,Women,\nAge,2030,2031,2030,2031\n20,0,0,0.01,0.02\n21,0,0,-0.005,0.03\n",
            {"column": "Women"},
        ),
        (
            "Sex,Age,2030,2031\nM,20,0,0\nM,21,0,0\nF,20,0.01,0.02\nF,21,-0.005,0.03\n",
            {"where": {"Sex": "F"}},
        ),
    ],
)
def test_scales_by_age_and_year(saved, text, options):
    scale = life.read_scale(saved(text), **options).params
    assert_allclose(scale["rates"], RATES, rtol=1e-15)
    assert (scale["start_age"], scale["start_year"]) == (20, 2030)


def test_a_scale_on_each_sheet(workbook):
    rows = [
        ["Rates of improvement"],
        [None, "Year"],
        ["Age", 2030, "2031+"],
        ["≤ 20", *RATES[0]],
        [21, *RATES[1]],
    ]
    path = workbook(Male=rows, Female=rows)
    assert_allclose(life.read_scale(path, sheet="Female").params["rates"], RATES, rtol=1e-15)
    with pytest.raises(ValueError, match="sheets Male, Female"):
        life.read_scale(path)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (SOA_CSV.format("Age", "1\n60,0.01\n61,0.01\n62,0.02"), {}),
        ("age,rate\n60-61,0.01\n62+,0.02\n", {}),
        ("age,qx,improvement\n60,0.1,0.01\n61,0.2,0.01\n62,0.3,0.02\n", {}),
        ("age,male,female\n60,0,0.01\n61,0,0.01\n62,0,0.02\n", {"column": "C"}),
    ],
)
def test_scales_by_age(saved, text, options):
    scale = life.read_scale(saved(text), **options).params
    assert (list(scale["rates"]), scale["start_age"]) == ([0.01, 0.01, 0.02], 60)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,qx\n60,0.01\n61,0.02\n", "read_table"),
        (
            SOA_CSV.replace("Projection Scale", "Annuitant Mortality").format("Age", "1\n60,0.01"),
            "read_table",
        ),
        (SOA_CSV.format("Age", "1\n60,0.01\n62,0.01"), "every age"),
        (SOA_CSV.format("Age,Year", "1,2\n60,0.01,0.01"), "not calendar years"),
        ("age,rate\n60,1.5\n61,1.4\n", "row 2, column 'rate': 1.5 is no yearly rate"),
        ("age,factor\n60,0.985\n61,0.986\n", "no yearly rate"),
        ("age,rate\n60,0.01\n65,0.01\n70,0.01\n", "ages must rise by 1"),
        ("age,2030,2032\n60,0.01,0.01\n61,0.01,0.01\n", "2032 follows 2030"),
        ("age,2030,2031\n60,0.01,0.01\n61,0.01,\n", "same ages"),
        ("age,male,female\n60,0.01,0.02\n", "column='B': male\n  column='C': female"),
    ],
)
def test_doubtful_scales_are_refused(saved, text, message):
    with pytest.raises(ValueError, match=message):
        life.read_scale(saved(text))


def test_unlikely_scales_draw_a_warning(saved):
    with pytest.warns(UserWarning, match="are they fractions"):
        life.read_scale(saved("age,rate (%)\n60,0.01\n61,0.02\n"))
    with pytest.warns(UserWarning, match="mortality that rises"):
        life.read_scale(saved("age,rate\n60,-0.01\n61,-0.02\n"))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("term,rate\n0.5,-0.001\n2,0.02\n10,0.0345\n", "rate"),
        ("term,rate,other\n5e-01,-0.001,0.1\n2e+00,0.02,0.2\n1e+01,0.0345,0.3\n", "rate"),
        ("Tenor,Spot (%)\n6M,-0.1\n2Y,2\n10 Yr,3.45\n", "B"),
        ("Zero rates, in percent\nMonths;Spot\n0;0\n6;-0,1\n24;2\n120;3,45\n", "spot"),
        (",USD,EUR\n10 years,1%,3.45%\n2 years,1%,2%\n6 months,1%,-0.1%\nSource: made up\n", "EUR"),
        ("Date,6 Mo,2 Yr,10 Yr\n2030-01-02,1%,1%,1%\n2030-01-03,-0.1%,2%,3.45%\n", "2030-01-03"),
    ],
)
def test_curves(saved, text, column):
    curve = life.read_curve(saved(text), column).params
    assert_allclose([curve["terms"], curve["spot_rates"]], [[0.5, 2, 10], [-0.001, 0.02, 0.0345]], rtol=1e-15)


def test_a_curve_below_rows_of_parameters(workbook):
    rows = [["Menu", "North", "South"], [None, "N_1_UFR_3.3", "S_1_UFR_3.3"], ["Last point", 20, 15]]
    rows += [["UFR", 3.3, 3.3], ["VA"], [1, 0.01, 0.02], [2, 0.011, 0.021], [3, 0.012, 0.022]]
    path = workbook(menu=[["Contents"]], spot=rows)
    for column in ("South", "D"):
        curve = life.read_curve(path, column, "spot").params
        assert (list(curve["terms"]), list(curve["spot_rates"])) == ([1, 2, 3], [0.02, 0.021, 0.022])
        assert curve["name"] == "South"
    with pytest.raises(ValueError, match=r"(?s)no column 'East'.*'C': North.*'D': South"):
        life.read_curve(path, "East")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("term,rate\n1,0.1\n2,3.45\n", "row 3, column 'rate': 3.45 would be a spot rate of 345%"),
        ("term,rate\n1,0.01\n2,\n3,0.02\n", "row 3, column 'rate': a number is missing"),
        ("term,rate\n1Y,0.01\n12M,0.02\n", "given twice"),
        ("term,rate\n1,0.01\n2 or 3,0.02\n", "is no term"),
        ("term,rate\n1,0.01\nlong,0.02\n", "is no term"),
        ("term,rate\nn/a,0.01\n2,0.02\n", "is no term"),
        ("term,rate,other\na,0.01,1\nb,0.02,2\nc,0.02,3\n", "none were found"),
        ("term,rate\n30,0.01\n365,0.02\n", "months or days"),
    ],
)
def test_doubtful_curves_are_refused(saved, text, message):
    with pytest.raises(ValueError, match=message):
        life.read_curve(saved(text), "rate")


@pytest.mark.parametrize(
    ("text", "message"),
    [("term,rate\n1,0.1\n2,0.45\n", "spot rate of 45%"), ("term,forward rate\n1,0.01\n", "says 'forward'")],
)
def test_unlikely_curves_draw_a_warning(saved, text, message):
    with pytest.warns(UserWarning, match=message):
        life.read_curve(saved(text), "B")


@pytest.mark.parametrize(
    "text",
    [
        '"UFR 3.45%, CRA 10 bps"\nTerm,Euro\n1,0.031\n2,0.032\n10,0.04\n',
        "Term,Euro +100 bp (%)\n1,3.1\n2,3.2\n10,4\n",
        "Maturité (nombre d'années),Euro (%)\n1,3.1\n2,3.2\n10,4\n",
        '"Term (years, 365 day basis)",Euro (%)\n1,3.1\n2,3.2\n10,4\n',
        "Laufzeit in Monaten,Euro in %\n12,3.1\n24,3.2\n120,4\n",
        "Months to,Euro\nmaturity,(%)\n12,3.1\n24,3.2\n120,4\n",
        "Maturity,Euro\n(months),(%)\n12,3.1\n24,3.2\n120,4\n",
        '"Per cent, maturity in months"\nMaturity,Euro\n12,3.1\n24,3.2\n120,4\n',
        "Maturity,Euro\n1,3.1\n2,3.2\n10,4\n\nNote: rates in per cent\n",
        "Rates (%)\nName,12 Mo,2 Yr,10 Yr\nYen,0.1,0.2,1\nEuro,3.1,3.2,4\nKrone,3.3,3.4,4.2\n",
    ],
)
def test_the_units_of_terms_and_rates_are_told_from_other_words(saved, text):
    curve = life.read_curve(saved(text), "Euro").params
    assert_allclose([curve["terms"], curve["spot_rates"]], [[1, 2, 10], [0.031, 0.032, 0.04]], rtol=1e-15)


@pytest.mark.parametrize("title", ["Forward curve", "Spot rates continuously compounded"])
def test_a_title_that_names_other_rates_draws_a_warning(saved, title):
    with pytest.warns(UserWarning, match="read as annual effective spot rates"):
        life.read_curve(saved(f"{title}\nterm,rate\n1,0.01\n2,0.02\n"), "rate")
