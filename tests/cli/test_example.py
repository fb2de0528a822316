import references


def test_the_motor_portfolio(command):
    status, output, errors = command("example")
    assert (status, errors) == (0, "")
    assert "mean 0.93417" in output
    for figure in references.erlang_weights(100, *references.MOTOR, 4000).risk(0.995, 250):
        assert f"100 {figure:.2f}" in " ".join(output.split())
