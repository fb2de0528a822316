import os
import platform
import re
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import actuarium
from actuarium import _core, claims


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)


def test_environment_sets_threads_and_instruction_set():
    code = "import actuarium; info = actuarium.build_info(); print(info['threads'], info['simd'])"
    assert run_python(code, ACTUARIUM_THREADS="3", ACTUARIUM_SIMD="baseline").stdout == "3 baseline\n"


@pytest.mark.parametrize("name", ["ACTUARIUM_THREADS", "ACTUARIUM_SIMD"])
def test_a_bad_environment_is_named(name):
    assert f"ValueError: {name} must be" in run_python("import actuarium", **{name: "many"}).stderr


@pytest.mark.parametrize("count", [0, -1, 1.5, "2"])
def test_a_bad_thread_count_is_refused(count):
    with pytest.raises(ValueError, match="number of threads"):
        actuarium.set_threads(count)


def test_heavy_libraries_are_imported_only_when_used():
    code = "import sys, actuarium.claims; print({'scipy', 'polars', 'matplotlib', 'tqdm'} & set(sys.modules))"
    assert run_python(code).stdout == "set()\n"


@pytest.mark.parametrize(
    "work",
    [
        lambda: claims.Compound(claims.Poisson(np.geomspace(0.1, 1e5, 100)), claims.Lognormal(0, 1.5)).tvar(
            0.99
        ),
        lambda: claims.Compound(claims.Poisson(30), claims.Gamma(2, 1)).logsf(np.linspace(0, 900, 20_000)),
        lambda: claims.Compound(claims.Poisson(3), claims.Lomax(2, 1)).rvs(20_000, rng=1),
        lambda: claims.Sum([claims.Gamma(shape, 1) for shape in range(1, 70)]).ppf([0.1, 0.9]),
        lambda: claims.Weibull(np.linspace(0.5, 3, 30_000), 2).rvs(rng=2),
        lambda: claims.convolution_power(np.full(200, 1 / 200), 300),
    ],
)
def test_results_do_not_depend_on_the_threads(on_threads, work):
    one, *several = on_threads(work)
    for result in several:
        assert_array_equal(result, one)


def test_results_do_not_depend_on_earlier_questions():
    x = np.linspace(1, 400, 50)
    fresh = [claims.Compound(claims.Poisson(20), claims.Gamma(2, 1)).sf(point) for point in x]
    assert_array_equal(claims.Compound(claims.Poisson(20), claims.Gamma(2, 1)).sf(x[::-1])[::-1], fresh)


def test_the_first_failing_item_is_named(on_threads):
    shapes = np.full((40, 30), 5.0)
    shapes[17, 4] = shapes[33, 1] = 1.5

    def message():
        with pytest.raises(ValueError, match="finite moment") as caught:
            claims.NormalApproximation(claims.Lomax(shapes, 1))
        return str(caught.value)

    assert all(text.endswith("at position (17, 4)") for text in on_threads(message))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX timers")
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_long_call(threads):
    # Left alone, this batch takes many minutes.
    total = claims.Compound(
        claims.Poisson(np.linspace(1, 3, 10_000)), claims.Empirical(np.sqrt(np.arange(2, 40)))
    )
    before, count = (
        signal.signal(signal.SIGALRM, signal.default_int_handler),
        actuarium.build_info()["threads"],
    )
    actuarium.set_threads(threads)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            total.risk(0.995)
    finally:
        signal.signal(signal.SIGALRM, before)
        actuarium.set_threads(count)
    assert claims.Exponential(2).mean() == 0.5


@pytest.mark.skipif(
    platform.machine() != "x86_64" or sys.platform != "linux" or not shutil.which("objdump"),
    reason="reads x86 code with objdump",
)
def test_wide_instructions_stay_in_their_own_namespaces():
    listing = subprocess.run(
        ["objdump", "-d", "--no-show-raw-insn", _core.__file__], capture_output=True, text=True, check=True
    ).stdout
    functions = dict(re.findall(r"^\w+ <(.*)>:\n((?:.+\n)+)", listing, re.MULTILINE))
    avx = {name for name, code in functions.items() if re.search(r":\tv[a-z]", code)}
    avx512 = {name for name in avx if re.search(r"%zmm|%k[0-7]", functions[name])}
    assert avx512, "the symbols are missing"
    assert [name for name in avx if not re.search("avx|fma3", name)] == []
    assert [name for name in avx512 if "avx512" not in name] == []
