"""Life tables in the shapes that statistical offices give them. The figures are made up."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from actuarium import life

MEN, WOMEN = [0.02, 0.05, 0.1], [0.01, 0.04, 0.08]
# Each holds those rates at ages 60 to 62: the text, and what chooses the men and the women.
LAYOUTS = {
    "side by side, with an age for each": (
        "Tables for males and females\nMales,,,,Females,,\nage,mx,qx,,age,mx,qx\n"
        "60,0.0202,0.02,,60,0.0101,0.01\n61,0.0513,0.05,,61,0.0408,0.04\n62,0.1053,0.1,,62,0.0833,0.08\n",
        {"where": {"Sex": "Male"}},
        {"column": "G"},
    ),
    "no heading over the ages, and notes": (
        ',lx,qx,lx,qx\n60,"10,000",0.02,"10,000",0.01\n61,"9,800",0.05,"9,900",0.04\n'
        '62,"9,310",0.1,"9,504",0.08\n,,,,\n(a) Revised in 2020,,,,\n',
        {"column": "C"},
        {"column": "E"},
    ),
    "merged headings, flags and decimal commas": (
        "Tafel 7\n;männlich;;;;weiblich;;;\n;Risiko [q(x)];;Lebende [l(x)];;Risiko [q(x)];;Lebende [l(x)];\n"
        "2030/32;;;;;;;;\n60 Jahre;0,02;e;1.000;e;0,01;e;1.000;e\n61 Jahre;0,05;e;980;e;0,04;p;990;e\n"
        '62 Jahre;0,1;e;931;e;0,08;e;950;e\n____\n"q(x) = eins\nl(x) = zwei"\n',
        {"column": "männlich"},
        {"column": "F"},
    ),
    "the sexes below each function": (
        "Exact age,Death probability,,Number of lives,\n,M,F,M,F\n"
        "60,0.02,0.01,10000,10000\n61,0.05,0.04,9800,9900\n62,0.1,0.08,9310,9504\n",
        {"where": {"Sex": "M"}},
        {"column": "C"},
    ),
    "headings centred over their columns": (
        ",,Men,,,Women,\nx,qx,lx,dx,qx,lx,dx\n"
        "60,0.02,1000,20,0.01,1000,10\n61,0.05,980,49,0.04,990,40\n62,0.1,931,93,0.08,950,76\n",
        {"column": "Men"},
        {"column": "Women"},
    ),
    "centred headings, and a column beside them": (
        ",,Men,,,Women,,\nx,qx,lx,dx,qx,lx,dx,Ratio\n"
        "60,0.02,1000,20,0.01,1000,10,2\n61,0.05,980,49,0.04,990,40,1.25\n62,0.1,931,93,0.08,950,76,1.25\n",
        {"column": "Men"},
        {"column": "Women"},
    ),
    "q for one sex, and l for the other": (
        "Age,Males qx,Females lx\n60,0.02,1000\n61,0.05,990\n62,0.1,950.4\n63,,874.368\n",
        {"column": "Males"},
        {"column": "Females"},
    ),
    "a sex named for one column only": (
        "Alter,qx,qx Frauen\n60,0.02,0.01\n61,0.05,0.04\n62,0.1,0.08\n",
        {"column": "qx"},
        {"column": "Frauen"},
    ),
    "suffixes": (
        "age,q_male,q_female\n60,0.02,0.01\n61,0.05,0.04\n62,0.1,0.08\n",
        {"column": "q_male"},
        {"column": "Female"},
    ),
    "no symbols": (
        "age,m,f\n60,0.02,0.01\n61,0.05,0.04\n62,0.1,0.08\n",
        {"column": "m"},
        {"column": "f"},
    ),
    "a code for the sex, and an index": (
        ",sex,age,qx\n0,1,60,0.02\n1,2,60,0.01\n2,1,61,0.05\n3,2,61,0.04\n4,1,62,0.1\n5,2,62,0.08\n",
        {"where": {"sex": 1}},
        {"where": {"Sex": "2"}},
    ),
    "labels written once": (
        "Sex,Age,qx\nMen,60,0.02\n,61,0.05\n,62,0.1\nWomen,60,0.01\n,61,0.04\n,62,0.08\n",
        {"where": {"Sex": "Men"}},
        {"where": {"Sex": "women"}},
    ),
    "ages written once": (
        "Age,Sex,qx\n60,Men,0.02\n,Women,0.01\n61,Men,0.05\n,Women,0.04\n62,Men,0.1\n,Women,0.08\n",
        {"where": {"Sex": "Men"}},
        {"where": {"Sex": "Women"}},
    ),
    "stacked": (
        "Males and females\nMales\nage,qx\n60,0.02\n61,0.05\n62,0.1\n\n"
        "Female lives\nage,qx\n60,0.01\n61,0.04\n62,0.08\n",
        {"where": {"Sex": "Males"}},
        {"where": {"row": 10}},
    ),
    "stacked below one header, per thousand": (
        ";Riesgo de muerte (por mil)\nHombres;\n60 años;20\n61 años;50\n62 años;100\n"
        "Mujeres;\n60 años;10\n61 años;40\n62 años;80\n",
        {"where": {"Sexo": "Hombres"}},
        {"where": {"Sexo": "Mujeres"}},
    ),
    "years across": (
        "Probability of dying\nAge,2030,2031\n60,0.02,0.01\n61,0.05,0.04\n62,0.1,0.08\n",
        {"year": 2030},
        {"column": "2031"},
    ),
    "ages across": (
        "Quotients pour 100 000\nAnnée;60 ans;61 ans;62 ans\n"
        "2030;2 000;5 000;10 000\n2031;1 000;4 000;8 000\n",
        {"year": 2030},
        {"year": "2031"},
    ),
    "labels that share a cell": (
        "unit,sex,age,geo\\time\t2030 \n"
        + "".join(
            f"PROBDEATH,{sex},Y{60 + i},MX\t{q[i]} p\n"
            for sex, q in (("M", MEN), ("F", WOMEN))
            for i in (2, 0, 1)
        ),
        {"where": {"sex": "M"}},
        {"where": {"sex": "F"}, "year": 2030},
    ),
    "long, with an indicator": (
        "REF_DATE,Age group,Sex,Element,UOM_ID,VECTOR,VALUE,STATUS\n"
        + "".join(
            f"2030/2032,{60 + i} years,{sex},{element},223,v{sex}{i}{len(element)},{value},{'E' * (i == 1)}\n"
            for i in range(3)
            for sex, q in (("Males", MEN), ("Females", WOMEN))
            for element, value in (("Chance of death (qx)", q[i]), ("Margin of error (m.e.(qx))", 0.001))
        ),
        {"where": {"Sex": "Males"}},
        {"where": {"Sex": "Females", "Element": "Chance of death (qx)"}, "column": "VALUE"},
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_of_several_tables_is_read_only_when_chosen(saved, name):
    text, *choices = LAYOUTS[name]
    for options, q in zip(choices, (MEN, WOMEN), strict=True):
        table = life.read_table(saved(text), **options)
        assert_allclose(table.q([60, 61, 62]), q, rtol=1e-13)
        assert list(table.ages) == [60, 61, 62]
    with pytest.raises(ValueError, match=r"column=|year="):
        life.read_table(saved(text))


@pytest.mark.parametrize(
    ("name", "listed"),
    [
        ("side by side, with an age for each", "column='C': Males / qx\n  column='G': Females / qx$"),
        ("labels written once", r"where=\{'Sex': ...\}: 'Men', 'Women'$"),
        ("stacked", r"where=\{'row': 4\}: Males\n  where=\{'row': 10\}: Female lives$"),
        ("years across", "years 2030, 2031"),
    ],
)
def test_the_refusal_lists_the_tables(saved, name, listed):
    with pytest.raises(ValueError, match=listed):
        life.read_table(saved(LAYOUTS[name][0]))


def test_a_workbook_keeps_its_letters_and_its_merged_cells(workbook):
    rows = [["Age", "Men", None, "Women"], [None, "qx", "ex", "qx", "ex"], [84, 0.1, 5.5, 0.08, 6.8]]
    rows += [["85 and over", 1, 5.1, 1, 6.4], ["Source: made up"]]
    path = workbook(["B2:B3", "C2:D2", "E2:F2"], notes=[["Read me"]], table=rows)
    with pytest.raises(ValueError, match="column='C': Men / qx\n  column='E': Women / qx"):
        life.read_table(path)
    assert_allclose(life.read_table(path, column="E").expectation(85), 6.4, rtol=1e-12)
    with pytest.raises(ValueError, match="choose one of the sheets a, b"):
        life.read_table(workbook(a=[["age", "q"], [60, 0.1]], b=[["age", "q"], [60, 0.2]]))
    with pytest.warns(UserWarning, match="the sheet b is read; sheet= chooses a"):
        table = life.read_table(workbook(a=[["age", "q"], [60, 0.1]], b=[["age", "q", "l"], [60, 0.2, 100]]))
    assert table.q(60) == 0.2


def test_an_exported_table_keeps_its_open_age(tmp_path):
    life.LifeTable([0.1, 0.2], 84, open_age=85).to_frame().write_csv(tmp_path / "table.csv")
    assert_allclose(life.read_table(tmp_path / "table.csv").expectation(85), -1 / np.log(0.8), rtol=1e-12)


def test_a_unit_in_the_title_alone_does_not_change_fractions(tmp_path):
    (tmp_path / "table.csv").write_text("Deaths per 1000 born\nage,qx\n40,0.002\n41,0.003\n")
    with pytest.warns(UserWarning, match="look like fractions"):
        assert life.read_table(tmp_path / "table.csv").q(40) == 0.002


def test_a_plain_q_is_preferred_to_its_variants_but_not_to_another_sex(saved):
    with pytest.warns(UserWarning, match="q is read; column= chooses q_raw"):
        assert life.read_table(saved("age,q_raw,q\n60,0.2,0.1\n")).params["q"] == [0.1]
    with pytest.raises(ValueError, match="there are 2 tables"):
        life.read_table(saved("age,qx,qy\n60,0.2,0.1\n"))


def test_parquet_with_a_column_for_the_sex(tmp_path):
    frame = pl.DataFrame({"sex": [*"MMMFFF"], "age": [60, 61, 62] * 2, "qx": MEN + WOMEN, "more": [[1]] * 6})
    frame.write_parquet(tmp_path / "t.parquet")
    assert list(life.read_table(tmp_path / "t.parquet", where={"sex": "F"}).params["q"]) == WOMEN


@pytest.mark.parametrize(
    "labels",
    [
        "0\u20131|1\u20132|2 and over",
        "<1|1|2+",
        "Y_LT1|Y1|Y_GE2",
        "Under 1 year|1 to 2 years|2 years and older",
        "0 year / 0 an|1 year / 1 an|2 years and over / 2 ans et plus",
        "0 an|1 an|2 ans et plus",
        "unter 1|1 bis unter 2|2 Jahre und älter",
        "0 años|1 año|2 y más años",
        "AGELT1|AGE1|AGE2PLUS",
        "0 歳|1 歳|2歳以上",
        "0 (a)|1*|≥ 2",
    ],
)
def test_ages_in_words(saved, labels):
    rows = zip(labels.split("|"), ["0.1,4.8", "0.2,4.3", "1,4.25"], strict=True)
    table = life.read_table(saved(",qx,ex\n" + "".join(f"{age},{rest}\n" for age, rest in rows)))
    assert_allclose([table.p(0, 2), table.expectation(2)], [0.72, 4.25], rtol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "age,1000 qx\n60,20\n61,50\n",
        "age,q (‰)\n60,20\n61,50\n",
        "age,qx (%)\n60,2\n61,5\n",
        "age;qx\n60;2,0 %\n61;5,0 %\n",
        'Rates per 100,000\nage,qx\n60,2000\n61,"5,000.0"\n',
        "age,qx,lx\n60,20,10000\n61,50,9800\n62,100,9310\n",
        "Per 100000 born\nage,qx,lx\n60,0.02,10000\n61,0.05,9800\n62,0.1,9310\n",
        "age,qx\n60,0.02\n61,0.05\n1,Provisional\n",
        "age,qx\n60,0.02\n61,0.05\n\nRadix,100000\n",
        "age,qx,,age,qx\n59,0.01,,61,0.05\n60,0.02,,,\n",
        "age,px\n60,0.98\n61,0.95\n",
        "age,qx,lx\n1,2,3\n60,0.02,100\n\n61,0.05,98\nTotal,0.07,198\n",
        "age,qx\n60,0.02\nPage 2\nage,qx\n61,0.05\n",
        "age,qx,qx lower,qx upper\n61,0.05,0.04,0.06\n60,0.02,0.01,0.03\n",
        "x,qx\n0 weeks,0.001\n1,0.001\n2 months,0.001\n6,0.001\n60 years,0.02\n61,0.05\n",
    ],
)
def test_units_and_rows_that_are_no_ages(saved, text):
    assert_allclose(life.read_table(saved(text)).q([60, 61]), [0.02, 0.05], rtol=1e-13)


def test_columns_under_unknown_headings_are_known_by_their_figures(saved):
    q = np.array([0.1, 0.2, 0.25, 0.4, 0.5, 1])
    alive = 1e5 * np.cumprod(np.r_[1, 1 - q[:-1]])
    lived = np.r_[(alive[1:] + alive[:-1]) / 2, 3 * alive[-1]]
    e = np.cumsum(lived[::-1])[::-1] / alive
    rows = (f"{90 + i},{lived[i]:.0f},{alive[i]:.0f},{1000 * q[i]:.1f},{e[i]:.2f}\n" for i in range(6))
    table = life.read_table(saved("oed,un,dau,tri,pedwar\n" + "".join(rows)))
    assert_allclose(table.expectation([90, 95]), e[[0, 5]], rtol=1e-12)


def test_years_lived_are_survivors_only_if_chosen_and_if_they_can_be(saved):
    path = saved("Age,Lx,Qx\n0,1000,0.1\n1,900,1\n2,0,1\n3,,1\n4,0,1\n")
    assert_allclose(life.read_table(path, column="Lx").params["q"], [0.1, 1], rtol=1e-13)
    with pytest.raises(ValueError, match="years lived"):
        life.read_table(saved("Age,lx,Lx\n60,1000,950\n61,900,800\n"), column="Lx")


@pytest.mark.parametrize(
    ("text", "e"),
    [
        ("age,qx,ex\n84,0.08,6.82\n85+,1,6.37\n", 6.37),
        ("age,qx,ex\n84,0.08,6.82\n85,1,6.37\n", 6.37),
        ("age,qx,ex\n84,0.08,6.82\n85,,\n85+,:,6.37\n", 6.37),
        ("age,qx,mx\n84,0.08,0.083\n85+,1,0.16\n", 6.25),
        ("age,qx,mx\n84,0.08,83.3\n85+,1,160\n", 6.25),
        ("age,lx,Tx\n84,1000,6820\n85+,920,5860\n", 5860 / 920),
        ("age,lx,qx,Lx,ex\n84,1000,0.08,960,6.8\n85,920,0.09,5860,6.4\n", 5860 / 920),
        ("age,lx,qx,Lx,ex\n84,10,0.08,10,6.8234\n85+,9,1,59,6.3733\n", 6.3733),
        ("age,mx\n84,0.08\n85+,0.16\n", 6.25),
    ],
)
def test_an_open_age_group_goes_on_at_a_constant_force(saved, text, e):
    table = life.read_table(saved(text))
    assert_allclose([table.expectation(85), table.p(85, 20)], [e, np.exp(-20 / e)], rtol=1e-12)


def test_the_open_age_has_the_expectation_of_its_own_sex(saved):
    path = saved("age,qx_men,qx_women,ex_women,ex_men\n84,0.1,0.08,6.8,5.5\n85+,1,1,6.4,5.1\n")
    assert_allclose(life.read_table(path, column="qx_men").expectation(85), 5.1, rtol=1e-12)


@pytest.mark.parametrize(
    "text",
    ["age,qx\n84,0.08\n85+,1\n", "age,lx\n84,100\n85+,92\n", "age,qx,Ex\n84,0.08,90\n85+,1,40\n"],
)
def test_an_open_age_of_unknown_length_closes_with_a_warning(saved, text):
    with pytest.warns(UserWarning, match="row 3.*open age group"):
        assert_allclose(life.read_table(saved(text)).expectation(85), 0.5, rtol=1e-13)


def test_an_ordinary_last_year_stays_as_it_is(saved):
    assert life.read_table(saved("age,qx,ex\n99,0.4,1.1\n100,1,0.5\n")).p(100) == 0
    with pytest.raises(ValueError, match="past the end"):
        life.read_table(saved("age,qx,ex\n99,0.3,2.1\n100,0.4,1.9\n")).p(100, 2)


@pytest.mark.parametrize(
    "ages", ["0|1|5|10|15", "<1|1-4|5-9|10-14|15+", "0-1|1-5|5-10|10-15|15+", "0-1|1-4|5-9|10-14|15+"]
)
@pytest.mark.parametrize("column", ["qx", "lx"])
def test_bands_keep_their_probabilities(saved, ages, column):
    rest = ["0.1,1000,12.2", "0.2,900,12.5", "0.25,720,11.1", "0.5,540,8.9", "1,270,7.8"]
    rows = "".join(f"{age},{cells}\n" for age, cells in zip(ages.split("|"), rest, strict=True))
    table = life.read_table(saved("age,qx,lx,ex\n" + rows), column=column)
    assert_allclose(table.q([0, 1, 5, 10], [1, 4, 5, 5]), [0.1, 0.2, 0.25, 0.5], rtol=1e-13)
    assert_allclose([table.p(12), table.expectation(15)], [0.5**0.2, 7.8], rtol=1e-12)


def test_central_rates_give_a_constant_force(saved):
    table = life.read_table(saved("age,nMx\n60,0.01\n65,0.03\n70,0.1\n"))
    assert_allclose(table.p(60, [2.5, 10, 30]), np.exp([-0.025, -0.2, -2.2]), rtol=1e-13)
    with pytest.warns(UserWarning, match="read as central rates"):
        table = life.read_table(saved("age,men\n60-64,0.01\n65-69,0.03\n"), column="men")
    assert_allclose(table.p(60, 10), np.exp(-0.2), rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,qx\n0-1,0.1\n1-2,0.1\n2-3,0.1\n4-5,0.1\n", "row 5, column 'age': ages must rise by 1"),
        ("age,qx\n0,0.1\n1-4,0.1\n5-9,0.1\n15-19,0.1\n", "row 5, column 'age': ages must rise by 5"),
        ("age,qx\n0,0.1\n1,0.1\n5,0.1\n10,0.1\n20,0.1\n25,0.1\n", "row 6, column 'age'"),
        ("age,lx\n60,100\n61,90\n63,70\n64,60\n", "row 4, column 'age': ages must rise by 1"),
        ("age,qx\n60,0.01\n65,0.02\n70,0.03\n", "ages must rise by 1"),
        ("age,qx\n60,0.1\n61,0.2\n61,0.3\n", "61 follows 61"),
        ("age,qx,lx\n60-64,0.02,1000\n65-69,0.04,900\n70-74,0.06,730\n", "times what the survivors give"),
        ("age,qx\n60,0.1\n61,0.2\n62 or so,1\n", "row 4, column 'age': '62 or so' is no age"),
        ("age,qx\nnewborn,0.1\n1,0.2\n2,1\n", "row 2, column 'age': 'newborn' is no age"),
        ("age,qx\n60,0.1\n,0.2\n", "row 3, column 'age': the age is missing"),
        ("age,qx\n60,20\n61,50\n", "row 2, column 'qx': q must be a probability.*per 1,000"),
        ("age,qx (%)\n89,0.15\n90,0.17\n", "look like fractions"),
        ("age,qx\n60,2%\n61,0.5\n", "row 3, column 'qx': '0.5' lacks the sign"),
        ("age,lx\n60,100\n61,101\n", "row 3, column 'lx'"),
        ("age,q\n60,0,01\n61,0,02\n", "row 2: there are more cells"),
        ('age,q,note\n60,0.1,"see\n61,0.2,\n', "row 2: a cell opens with a quotation mark"),
        ("Age qx lx\n60 0.1 100\n61 90\n62 0.3 72\n", "row 3: there are 2 cells for 3 columns"),
        ("duration,q\n1,0.1\n2,0.2\n3,0.3\n", "no ages"),
        ("age,improvement\n60,0.01\n61,0.01\n", "read_scale"),
    ],
)
def test_doubtful_tables_are_refused(saved, text, message):
    with pytest.raises(ValueError, match=message):
        life.read_table(saved(text))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "ex"}, "holds expectations of life"),
        ({"column": "Z"}, "no column 'Z'"),
        ({"where": {"Sex": "Other"}}, "no table has 'Sex' as 'Other'"),
        ({"year": 2030}, "no column 'year'"),
    ],
)
def test_a_choice_that_fits_nothing_is_refused(saved, options, message):
    with pytest.raises(ValueError, match=message):
        life.read_table(saved("Sex,age,qx,ex\nMale,60,0.1,9\nMale,61,0.2,8.9\n"), **options)


def test_a_heading_that_is_also_a_letter(saved):
    path = saved(
        "Age,lx,,,qx,,\n,T,M,F,T,M,F\n60,1000,1000,1000,0.015,0.02,0.01\n61,985,980,990,0.045,0.05,0.04\n"
    )
    with pytest.raises(ValueError, match=r"column='\$F': qx / M\n  column='G': qx / F"):
        life.read_table(path)
    with pytest.warns(UserWarning, match="F is taken as a heading"):
        assert life.read_table(path, column="F").q(60) == 0.01
    assert life.read_table(path, column="$F").q(60) == 0.02


@pytest.mark.parametrize(
    "text",
    [
        "Age,nqx,lx,ex\n70,0.2,1250,13.8\n75,0.2,1000,11.6\n80,0.3,800,8.9\n85,...,560,6.25\n",
        "Age,mx,lx,ex\n83,0.0833,1000,7.1\n84,0.0909,920,6.7\n85,0.16,840,6.25\n",
        "Age,qx,ex,e°x\n84,0.1,6.08,6.58\n85+,1,5.75,6.25\n",
        *(f"Age,qx,ex\n84,0.1,6.58\n{label},1,6.25\n" for label in ("85 u. mehr", "85-ω", "85 и старше")),
    ],
)
def test_open_age_groups_that_are_written_in_other_ways(saved, text):
    assert_allclose(life.read_table(saved(text)).expectation(85), 6.25, rtol=1e-12)


def test_an_open_age_group_with_survivors_alone_is_not_dropped(saved):
    with pytest.warns(UserWarning, match="how long the open age group lives"):
        assert life.read_table(saved("Age,nqx,lx\n75-79,0.2,1000\n80-84,0.3,800\n85+,...,560\n")).q(85) == 1


def test_rates_of_single_years_are_not_spread_over_bands(saved):
    ages, law = [0, 1, *range(5, 90, 5)], life.Gompertz(5e-5, 1.1)
    rows = [f"{x},{law.q(x):.5f},{law.expectation(x):.2f}" for x in ages]
    for text in ("age,qx,ex", "age,Probability of dying within one year,other"):
        with pytest.raises(ValueError, match="rates for single years"):
            life.read_table(saved("\n".join([text, *rows])))


@pytest.mark.parametrize(
    "text",
    [
        "age,qx\n60,20\n61,50\n62,100\n\nNote: rates per thousand\n",
        "age,qx,ex\n60,20,9.874\n61,50,9.065\n62,100,8.516\n",
        "age,Probability of survival from birth\n60,0.5\n61,0.49\n62,0.4655\n63,0.41895\n",
    ],
)
def test_units_from_a_note_or_the_expectations_and_survival_from_birth(saved, text):
    assert_allclose(life.read_table(saved(text)).q([60, 61, 62]), MEN, rtol=1e-13)


@pytest.mark.parametrize("label", ["Under one year", "Moins d'un an"])
def test_the_first_year_in_words(saved, label):
    assert list(life.read_table(saved(f"Age,qx\n{label},0.02\n1,0.05\n2,0.1\n")).params["q"]) == MEN


def test_ages_with_a_sign(saved):
    table = life.read_table(saved("age,q\n+60,0.02\n+61,0.05\n+62,0.1\n"))
    assert (list(table.ages), list(table.params["q"])) == ([60, 61, 62], MEN)


def test_cumulative_probabilities_are_not_yearly_ones(saved):
    with pytest.raises(ValueError, match="needs the columns age, and q or l"):
        life.read_table(saved("age,Cumulative probability of death\n60,0.1\n61,0.11\n62,0.12\n"))
