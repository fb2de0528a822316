import importlib.util
import re
import warnings
from collections import Counter
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from actuarium import life

SOA = Path(importlib.util.find_spec("pymort").submodule_search_locations[0], "table_xml")


def soa(number, **options):
    return life.read_table(SOA / f"t{number}.xml", **options)


def cells(xml):
    """Labels and values, by a pattern that shares nothing with the reader."""
    return np.array(re.findall(r'<Y t="\s*(\d+)\s*">\s*([^<\s]+)\s*</Y>', xml), float).reshape(-1, 2).T


def check_scale(path, xml):
    is_damped = "arctan" in xml
    with pytest.warns(UserWarning, match="steady trend") if is_damped else nullcontext():
        scale = life.read_scale(path).params
    labels, rates = cells(xml)
    # Each as the comments in its file define it.
    rates = 1 - np.exp(-rates) if is_damped else -rates if "Values are negative" in xml else rates
    assert_allclose(np.ravel(scale["rates"]), rates, rtol=1e-12, err_msg=path.stem)
    if ages := re.findall(r'<Axis t="\s*(\d+)', xml):
        first_year = 2004 if "base year 2003" in xml else labels[0]
        assert (scale["start_age"], scale["start_year"]) == (int(ages[0]), first_year)
        assert len(scale["rates"]) == len(ages)
    else:
        assert scale["start_age"] == labels[0]
    with pytest.raises(ValueError, match="read_scale reads it"):
        life.read_table(path)


def test_every_soa_file_is_read_or_refused_with_its_contents():
    outcomes, unread = Counter(), set()
    for path in SOA.glob("t*.xml"):
        xml = path.read_text("utf-8")
        content, tables = (
            re.search(r"<ContentType.*?>(.*?)<", xml)[1].replace("&amp;", "&"),
            xml.split("<Table>")[1:],
        )
        is_mortality = re.search("Mortality|CSO", content) and content != "Generational Mortality"
        plain = is_mortality and len(tables) == 1 and xml.count("<AxisDef") == 1
        select = is_mortality and bool(re.search("<AxisName>Du|Select Age", tables[0])) and not plain
        if content == "Projection Scale":
            check_scale(path, xml)
            outcomes["scale"] += 1
        try:
            with warnings.catch_warnings(action="ignore" if "actors" in xml else "error"):
                table = life.read_table(path)
        except ValueError as error:
            outcomes["described" if content in str(error) else "undescribed"] += 1
            unread |= {path.stem} if plain or select else set()
            continue
        assert (f"t{table.identity}", isinstance(table, life.SelectTable)) == (path.stem, bool(select))
        if plain:
            ages, q = cells(xml)
            assert_allclose(table.q(ages), q, rtol=1e-13, err_msg=path.stem)
            outcomes["closed" if table.is_closed else "open"] += 1
        elif select:
            rows = re.findall(r'<Axis t="\s*(\d+)\s*">(.*?)</Axis>', tables[0], re.DOTALL)
            by_issue_age = "x-t]" not in tables[0] and path.stem != "t2360"
            for age, row in rows[:: len(rows) // 3 + 1] if by_issue_age else []:
                durations, q = cells(row)
                first = 0 if '<Y t="0">' in tables[0] else 1
                assert_allclose(
                    table.selected_at(int(age)).q(int(age) + durations - first),
                    q,
                    rtol=1e-13,
                    err_msg=path.stem,
                )
            outcomes["select"] += 1
    # This one is filed as mortality, but holds factors above 1.
    assert unread == {"t3140"}
    assert (outcomes["open"], outcomes["closed"], outcomes["undescribed"]) == (548, 718, 0)
    assert outcomes["select"] > 400
    assert outcomes["scale"] == 57


@pytest.mark.parametrize(
    ("number", "issue_age", "ages", "q"),
    [
        (1447, 30, [30, 44, 45], [0.00046, 0.00208, 0.00233]),  # durations from 0
        (811, 20, [20, 21], [0.0007, 0.00117]),  # two tables by age alone
        (2371, 17, [17, 18], [0.000458, 0.000555]),  # two axes declared, one nested
        (1137, 0, [16, 25], [0.00074, 0.00098]),  # empty cells at young ages
        (357, 2, [2, 3], [0.00055, 0.00048]),  # select ages in two tables
        (2361, 17, [17, 18], [0.000113, 0.000138]),  # rows by attained age, as it says
        (3601, 40, [54, 55], [0.00648, 0.00727]),  # ultimate rates by issue age
    ],
)
def test_select_layouts(number, issue_age, ages, q):
    assert_allclose(soa(number).selected_at(issue_age).q(ages), q, rtol=1e-13)


def test_am92_is_known_to_be_by_attained_age():
    assert_allclose(soa(2360).selected_at(40).q([40, 41, 42]), [0.000788, 0.000962, 0.001104], rtol=1e-13)
    assert_allclose(soa(2360, select_by="issue_age").selected_at(40).q(41), 0.000887, rtol=1e-13)


def test_several_tables_are_not_a_select_table():
    with pytest.raises(ValueError, match=r"part 2, by Age: .*Healthy Annuitant"):
        soa(3123)
    assert_allclose(soa(3123, part=2).q(50), 0.004064, rtol=1e-13)


def test_a_file_of_survivors():
    assert_allclose(soa(2745).p(0), 0.841417, rtol=1e-13)


def test_entities_are_not_expanded(saved):
    with pytest.raises(ValueError, match="DOCTYPE"):
        life.read_table(saved('<?xml version="1.0"?><!DOCTYPE XTbML [<!ENTITY q "0.5">]><XTbML>&q;</XTbML>'))


SOA_CSV = """\
Table Name:,"Trial \u2013 Female, ANB",,
Table Identity:,9001,,
Content Type:,Insured Lives Mortality,,
Comments:,"Two lines,
of comment",,
,,,
Table # ,1,,
"Row, Column (if applicable)->AxisName:",Age,Duration,

Row\\Column,1,2,
40,0.001,2E-3,
41,0.003,,

Table # ,2,,
"Row, Column (if applicable)->AxisName:",Age,,

Row\\Column,1,,
42, 0.01 ,,
43,1,,
"""


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_the_soa_csv_export(saved, encoding):
    table = life.read_table(saved(SOA_CSV.replace("\n", "\r\n"), encoding))
    assert (table.name, table.identity) == ("Trial \u2013 Female, ANB", "9001")
    assert_allclose(table.selected_at(40).q([40, 41, 42, 43]), [0.001, 0.002, 0.01, 1], rtol=1e-13)
    with pytest.raises(ValueError, match="past the end"):
        table.selected_at(41).q(42)


def test_am92_is_known_in_its_csv_export(saved):
    text = SOA_CSV.replace("9001", "2360").replace("41,0.003,,", "41,0.003,0.004,")
    assert_allclose(life.read_table(saved(text)).selected_at(40).q([40, 41]), [0.001, 0.004], rtol=1e-13)


@pytest.mark.parametrize(
    "text",
    [
        "age,q\n60,0.1\n61,0.5\n",
        "Our table\nx;lx;Lx\n60;100;95\n61;90;67\n62;45;0\n",
        " Age   qx\n  60  0.1\n  61  0.5\n",
    ],
)
def test_plain_tables(saved, text):
    assert_allclose(life.read_table(saved(text)).q([60, 61]), [0.1, 0.5], rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,q\n60,0.1\n65,0.5\n", "row 3, column 'age': ages must rise by 1"),
        ("age,q\n60,0.1\n61,12.5\n", "row 3, column 'q': q must be a probability"),
        ("age,q\n60,0.1\n61,\n62,0.3\n", "row 3, column 'q': a number is missing"),
        ("age,rate\n60,0.1\n", "needs the columns age, and q or l"),
        ("<html></html>", "not XTbML"),
    ],
)
def test_faulty_tables_are_named(saved, text, message):
    with pytest.raises(ValueError, match=message):
        life.read_table(saved(text))


HMD_TABLE = """\
Ruritania, Life tables (period 1x1), Males\tLast modified: 01 Jan 2025;  Methods Protocol: v6 (2017)

  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex
  2018         108      0.50000  0.40000  0.50     100      40      80      140   1.40
  2018         109+     1.00000  1.00000  1.00      60      60      60       60   1.00
  2019         108      0.22222  0.20000  0.50     100      20      90      170   1.70
  2019         109+     1.00000  1.00000  1.00      80      80      80       80   1.00
"""
HMD_COUNTS = """\
Ruritania, {} (period 1x1), \tLast modified: 01 Jan 2025;  Methods Protocol: v6 (2017)

  Year          Age             Female            Male           Total
  2018         109                {}            1.54           11.22
  2018         110+               0.00               .            0.00
"""


def test_a_mortality_database_life_table(saved):
    with pytest.raises(ValueError, match="year= must pick one of the years 2018, 2019"):
        life.read_table(saved(HMD_TABLE))
    table = life.read_table(saved(HMD_TABLE), year=2019)
    assert (table.name, table.is_closed) == ("Ruritania, Life tables (period 1x1), Males, 2019", True)
    assert_allclose([table.q(108), table.p(109, 3)], [0.2, np.exp(-3)], rtol=1e-13)


def test_deaths_and_exposures(saved):
    deaths = saved(HMD_COUNTS.format("Deaths", 9.68), name="deaths.txt")
    exposures = saved(HMD_COUNTS.format("Exposure to risk", 14.5), name="exposures.txt")
    frame = life.read_hmd(deaths, exposures)
    assert frame.row(0) == ("Ruritania", 2018, "2018", 109, False, "female", 9.68, 14.5)
    assert frame.select("age", "open_ended", "deaths", "exposure").rows()[3:5] == [
        (110, True, 0, 0),
        (110, True, None, None),
    ]
    with pytest.raises(ValueError, match="expected deaths"):
        life.read_hmd(exposures, deaths)
    with pytest.raises(ValueError, match="read_hmd reads deaths"):
        life.read_table(deaths)


def test_xtbml_may_declare_a_namespace(tmp_path):
    xml = (SOA / "t17.xml").read_text("utf-8")
    (tmp_path / "t.xml").write_text(xml.replace("<XTbML>", '<XTbML xmlns="urn:example">', 1), "utf-8")
    ages, q = cells(xml)
    assert "xmlns" in (tmp_path / "t.xml").read_text("utf-8")
    assert_allclose(life.read_table(tmp_path / "t.xml").q(ages), q, rtol=1e-13)
