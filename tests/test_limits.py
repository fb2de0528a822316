"""Past a limit the refusal is a `ValueError`, in a process that could not allocate what was asked for."""

import gzip
import json
import os
import subprocess
import sys

import pytest

REFUSALS = {
    "claims.convolution_power([0.5, 0.5], 10**15)": "the limit is 268,435,456",
    "claims.convolution_power([0.5, 0.5], np.full(1000, 10**6))": "the limit is 268,435,456",
    "claims.convolve(np.ones((10**4, 1, 9)), np.ones((10**4, 9)))": "the limit is 268,435,456",
    "claims.Poisson(1e16)": "from 0 to 1e15",
    "claims.from_scipy(stats.zipf(1.5))": "4,194,304",
    "multistate.Model({(i, i + 1): 1 for i in range(10**4)})": "the limit is 100",
    "multistate.Model({(0, 1): 1}).simulate(0, 0, 1, 10**12)": "paths must be",
    "multistate.Model({(0, 1): 1e9, (1, 0): 1e9}).simulate(0, 0, 1)": "too many transitions",
    "multistate.Model({(0, 1): 500, (1, 0): 500}).simulate(0, 0, 1, 10**7)": "too many transitions",
    "experience.product_limit(np.broadcast_to(np.int8(0), 2**31), 1, 0)": "up to 2,147,483,647",
    "multistate.Model({(0, 1): lambda x: 2 + np.sin(x)}).probabilities(0, 1e12)": "too rough",
    "arrivals.erlang_integrals(1, 10**15, 1)": "from 1 to 1e9",
    "arrivals.independence_test([1, 2], [1, 2], [1, 2], simulations=10**12)": "simulations must be",
    "experience.product_limit([0], [1e12], [1])": "from 0 to 1000",
    "experience.product_limit(np.zeros(5000), 1, np.arange(5000))": "the limit is 1,023",
    "life.LifeTable.from_law(life.ConstantForce(0.1), 0, 1e12)": "from 1 to 10000",
    "life.read_table('large.xml')": "67,108,864",
    "life.read_table('large.gz')": "67,108,864",
    "rates.equal_risk_test([1e12, 1e12], 1, exact=True)": "at most 100,000",
}
SCRIPT = """
import json, resource, sys
import numpy as np, polars
from scipy import stats
from actuarium import arrivals, claims, experience, life, multistate, rates

polars.Series([1]).unique().sort()
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2**30, -1))
messages = {}
for call in json.loads(sys.argv[1]):
    try:
        messages[call] = repr(eval(call))
    except (ValueError, MemoryError) as error:
        messages[call] = f"{isinstance(error, ValueError)} {error}"
print(json.dumps(messages))
"""
pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or "libasan" in os.environ.get("LD_PRELOAD", ""),
    reason="the cap needs Linux, and AddressSanitizer reserves terabytes",
)


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    # Both hold a quarter more than the 2**30 bytes that the script may allocate.
    with (folder / "large.xml").open("wb") as file:
        file.truncate(5 * 2**28)
    (folder / "large.gz").write_bytes(gzip.compress(b"age,q\n") + gzip.compress(b"1,0\n" * 2**22) * 80)
    environment = os.environ | {"ACTUARIUM_THREADS": "2", "POLARS_MAX_THREADS": "2", "MALLOC_ARENA_MAX": "2"}
    command = [sys.executable, "-c", SCRIPT, json.dumps(list(REFUSALS))]
    return json.loads(
        subprocess.run(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, check=True, timeout=300
        ).stdout
    )


@pytest.mark.parametrize("call", REFUSALS)
def test_a_refusal(messages, call):
    assert messages[call].startswith("True ")
    assert REFUSALS[call] in messages[call]
