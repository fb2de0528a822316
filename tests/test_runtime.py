import os
import platform
import re
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import actuarium
from actuarium import _core, arrivals, claims, experience, life, multistate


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


def work_of_every_subject(total, model, size):
    ages = np.linspace(20, 60, 300 + size)
    return np.r_[
        total.ppf(0.9 + size / 1000),
        model.probabilities(ages, 20)[-1, 0],
        life.Gompertz(1e-5, 1.1).annuity(ages, interest=0.03)[-1],
        claims.PoissonBinomial(ages / 100).sf(150),
        claims.convolution_power([0.5, 0.5], 5000 + size).max(),
        experience.product_limit(ages, ages + 2, np.arange(len(ages)) % 2)["q_dependent"][3],
        arrivals.independence_test(ages, ages**2, ages / 2, rng=size, simulations=99).statistic,
    ]


def shared_models():
    total = claims.Compound(claims.Poisson(30), claims.Lognormal(0, 1).layer(0.1, 9))
    return total, multistate.Model({("a", "b"): life.Gompertz(1e-5, 1.1), ("b", "a"): lambda x: 30 / x})


def test_calls_from_several_python_threads():
    expected = [work_of_every_subject(*shared_models(), size) for size in range(12)]
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(partial(work_of_every_subject, *shared_models()), range(12)))
    assert np.array_equal(found, expected)


AFTER_FORK = """
import os, signal, threading
import numpy as np
from actuarium import claims, life, multistate

total = claims.Compound(claims.Poisson(30), claims.Lognormal(0, 1))
model = multistate.Model({("a", "b"): life.Gompertz(1e-5, 1.1)})

def work():
    batch = claims.Compound(claims.Poisson(np.arange(1, 60)), claims.Gamma(2, 1))
    states = model.probabilities(np.linspace(20, 60, 5000), 9)
    return total.ppf(np.linspace(0.5, 0.99, 50)).sum(), batch.ppf(0.99).sum(), states.sum()

def keep_busy():
    while busy:
        work()

# AddressSanitizer's own allocator can be left locked by a fork.
expected, busy = work(), "libasan" not in os.environ.get("LD_PRELOAD", "")
other = threading.Thread(target=keep_busy)
other.start()
statuses = []
for _ in range(100):
    if not (child := os.fork()):
        signal.alarm(60)
        os._exit(int(work() != expected))
    statuses.append(os.waitpid(child, 0)[1])
busy = False
other.join()
print(statuses)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_calls_after_a_fork_in_the_middle_of_others():
    done = subprocess.run([sys.executable, "-c", AFTER_FORK], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == str([0] * 100)
