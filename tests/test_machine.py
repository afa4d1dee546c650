"""What csdash makes of the machine that it runs on."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from csdash import Dataset
from csdash.jobs.worker import supervisor
from csdash.machine import fast_sort_variables, usable_cores, usable_memory
from csdash.screening import NullSettings, summarise
from csdash.storage.summaries import read_summary
from tests.server.helpers import FEW, SMALL, drain, open_home

DISABLED = "NPY_DISABLE_CPU_FEATURES"
ZEN_4 = "vendor_id\t: AuthenticAMD\ncpu family\t: 25\nmodel\t\t: 17\n"


def test_a_containers_quota_is_respected(tmp_path, monkeypatch):
    monkeypatch.delenv("CSDASH_THREADS", raising=False)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    (tmp_path / "cpu.max").write_text("max 100000")
    assert usable_cores(tmp_path) == 64
    (tmp_path / "cpu.max").write_text("250000 100000")
    (tmp_path / "memory.max").write_text("1000000")
    assert (usable_cores(tmp_path), usable_memory(tmp_path)) == (3, 1_000_000)


@pytest.fixture
def variables_on(tmp_path, monkeypatch):
    monkeypatch.delenv(DISABLED, raising=False)
    monkeypatch.delenv("NPY_ENABLE_CPU_FEATURES", raising=False)

    def variables(processor, optional):
        monkeypatch.setattr(
            np, "show_config", lambda mode: {"SIMD Extensions": {"found": optional}}
        )
        (tmp_path / "cpuinfo").write_text(processor)
        return fast_sort_variables(tmp_path / "cpuinfo")

    return variables


@pytest.mark.parametrize(
    ("processor", "optional", "disabled"),
    [
        (ZEN_4, ["X86_V3", "X86_V4", "AVX512_ICL"], "X86_V4 AVX512_ICL"),
        (ZEN_4, ["AVX2", "AVX512F", "AVX512_SKX"], "AVX512F AVX512_SKX"),
        ("AMD64 Family 25 Model 97 Stepping 2, AuthenticAMD", ["X86_V4"], "X86_V4"),
        (ZEN_4, ["X86_V3"], None),  # Zen 3, or a NumPy that cannot do without AVX-512
        ("vendor_id\t: AuthenticAMD\ncpu family\t: 26\nmodel\t\t: 25\n", ["X86_V4"], None),
        ("vendor_id\t: GenuineIntel\ncpu family\t: 6\n", ["X86_V4"], None),
    ],
)
def test_jobs_leave_avx_512_out_on_zen_4_alone(variables_on, processor, optional, disabled):
    assert variables_on(processor, optional).get(DISABLED) == disabled


@pytest.mark.parametrize("name", [DISABLED, "NPY_ENABLE_CPU_FEATURES"])
def test_the_hosts_own_choice_of_instructions_stands(variables_on, monkeypatch, name):
    monkeypatch.setenv(name, "")
    assert variables_on(ZEN_4, ["X86_V4"]) == {}


def test_a_job_that_makes_data_keeps_the_instructions_of_a_script(tmp_path, monkeypatch):
    home, given, stop = open_home(tmp_path), {}, threading.Event()
    library = home.library()
    dataset = library.add_simulation(SMALL)
    drain(home)
    library.request_summary(dataset, FEW)
    library.add_simulation({**SMALL, "time_points": 70})

    def start(module, path, run, variables):
        given[home.queue.line().find_run(run).kind] = variables.get(DISABLED)
        if len(given) == 2:
            stop.set()
        raise OSError

    monkeypatch.setattr(supervisor, "fast_sort_variables", lambda: {DISABLED: "X86_V4"})
    monkeypatch.setattr(supervisor, "start_module", start)
    supervisor.Supervisor(home).run(stop)
    assert given == {"summarise": "X86_V4", "simulate": None}


_SUMMARISE = """
import sys
from pathlib import Path
import numpy as np
from csdash import Dataset
from csdash.screening import NullSettings, summarise
from csdash.storage.summaries import write_summary
folder = Path(sys.argv[1])
regions = Dataset.from_arrays(dict(np.load(folder / "regions.npz")))
write_summary(summarise(regions, NullSettings()), folder / "summary")
"""


def test_thresholds_and_counts_are_the_same_without_avx_512(tmp_path):
    (tmp_path / "cpuinfo").write_text(ZEN_4)
    variables = fast_sort_variables(tmp_path / "cpuinfo")
    if not variables:
        pytest.skip("NumPy uses no AVX-512 here")
    loudness = np.exp(np.random.default_rng(0).normal(size=(120, 1)))
    noise = np.random.default_rng(1).normal(size=(8, 120, 30))
    regions = {f"r{number}": loudness * series for number, series in enumerate(noise)}
    np.savez(tmp_path / "regions.npz", **regions)
    (tmp_path / "summary").mkdir()
    command = [sys.executable, "-c", _SUMMARISE, tmp_path]
    subprocess.run(command, env=os.environ | variables, check=True)
    here = summarise(Dataset.from_arrays(regions), NullSettings())
    there = read_summary(tmp_path / "summary")
    assert here.inflation.min() > 1
    np.testing.assert_array_equal(there.levels, here.levels)
    np.testing.assert_array_equal(there.counts, here.counts)
