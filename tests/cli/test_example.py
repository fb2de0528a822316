import subprocess
import sys

import markov
import references


def test_the_motor_portfolio(command):
    status, output, errors = command("example")
    assert (status, errors) == (0, "")
    assert "mean 0.93417" in " ".join(output.split())
    for figure in references.erlang_weights(100, *references.MOTOR, 4000).risk(0.995, 250):
        assert f"100 {figure:.2f}" in " ".join(output.split())


def test_the_lecture_notes_life_table(command):
    rows = [line.split()[:4] for line in command("example")[1].splitlines()]
    printed = {
        "0": (100_000, 2629, 0.0263),
        "40": (92_315, 295, 0.0032),
        "60": (75_221, 1696, 0.02255),
        "78": (31_460, 2803, 0.0891),
    }
    for age, (alive, deaths, q) in printed.items():
        row = next(row for row in rows if row[:3] == [age, f"{alive:,.2f}", f"{deaths:,.2f}"])
        assert abs(float(row[3]) - q) < 5e-5


def test_seals_sections(command):
    words = " ".join(command("example")[1].split())
    assert "41 death 4 4.039 2.016 4.034" in words
    assert words.split("Gompertz forces")[1].count("5.656") == 1


def test_van_klinkens_and_kovbassas_sections(command):
    words = " ".join(command("example")[1].split())
    forces = markov.FUNCTIONS | {("ill", "dead"): markov.FUNCTIONS["active", "dead"]}
    assert f"{[1000, 20, 0] @ markov.probabilities(forces, 60, 10)[:, 1]:.2f}" in words
    assert "0.194 from independence" in words
    assert "0.040 by Kolmogorov" in words


def test_the_example_does_not_wait_for_scipy():
    code = "import sys; from actuarium.cli import main; main(['example'])"
    code += "; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).returncode == 0
