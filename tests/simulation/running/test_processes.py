"""Campaigns across real processes: killed, run twice at once, out of disk, and on Dask."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

import nbldpc as nl

resource = pytest.importorskip("resource")

COMMAND = [sys.executable, "-m", "nbldpc", "simulate", "tanner", "--decoder", "min-sum"]
COMMAND += ["--ebn0", "2,4", "--max-errors", "700", "--json"]
ESTIMATE = [*COMMAND[:3], "estimate", "hamming", "--decoder", "min-sum", "--ebn0", "3,12"]
ESTIMATE += ["--runs", "6", "--json"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
ENDLESS_SEARCH = """
import nbldpc as nl
from nbldpc.decoders import maximum_likelihood
from nbldpc.decoders.search.workspace import Workspace
maximum_likelihood.size_fault = repr  # Ordered statistics would notice Ctrl-C too.
Workspace.grow = lambda room, grow=Workspace.grow: print("searching", flush=True) or grow(room)
code = nl.regular_code(204, seed=1).relabel(nl.Zmod(4), "paper")
nl.simulate(code, nl.MaximumLikelihood(code), nl.AWGN(nl.PSK(4), esn0_db=-3))
"""


def counts(output):
    timeless = {"seconds": 0, "frames_per_second": 0, "mbit_per_second": 0}
    return [point | timeless for point in json.loads(output)]


@pytest.fixture(scope="module")
def expected():
    return counts(subprocess.check_output([*COMMAND, "--workers", "1"]))


@pytest.fixture
def start():
    processes = []

    def started(*command, **options):
        processes.append(
            subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, **options)
        )
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def allow_ctrl_c():
    """A process started in the background inherits the order to ignore it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def frames_in(out):
    return sum(point.frames for point in nl.read_results(out)) if out.exists() else 0


def finished(process):
    output = process.communicate(timeout=200)[0]
    assert process.returncode == 0
    return counts(output)


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_run_resumes_to_the_same_counts(expected, start, tmp_path, stop, status):
    out = tmp_path / "results.csv"
    process = start(*COMMAND, "--out", out, preexec_fn=allow_ctrl_c)
    wait_until(lambda: frames_in(out) > 20_000)
    process.send_signal(stop)
    assert process.wait(60) == status
    assert 20_000 < frames_in(out) < sum(point["frames"] for point in expected)
    assert finished(start(*COMMAND, "--workers", 2, "--out", out)) == expected


def test_ctrl_c_ends_a_search_under_way(start):
    """Python waits for its threads before it exits."""
    process = start(sys.executable, "-c", ENDLESS_SEARCH, preexec_fn=allow_ctrl_c)
    assert process.stdout.readline() == b"searching\n"
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == -signal.SIGINT


def test_a_killed_estimate_resumes_to_the_same_figures(start, tmp_path):
    out = tmp_path / "runs.jsonl"
    process = start(*ESTIMATE, "--out", out, "--workers", 1)
    wait_until(lambda: out.exists() and nl.read_estimates(out))
    process.kill()
    process.wait()
    assert 0 < nl.read_estimates(out)[0].runs < 6
    assert finished(start(*ESTIMATE, "--out", out)) == finished(start(*ESTIMATE))


def test_two_runs_share_one_file(expected, start, tmp_path):
    out = tmp_path / "results.csv"
    shorter = start(*COMMAND, "--out", out, "--max-frames", 30_001)
    runs = [start(*COMMAND, "--out", out) for _ in range(2)]
    assert finished(shorter)[1]["frames"] >= 30_001
    assert [finished(run) for run in runs] == [expected, expected]
    frames = [int(row["frames"]) for row in csv.DictReader(out.read_text().splitlines())]
    assert sum(frames) == sum(point["frames"] for point in expected)


def test_a_full_disk_costs_only_the_batches_under_way(expected, start, tmp_path):
    out = tmp_path / "results.csv"

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    process = start(*COMMAND, "--out", out, preexec_fn=limit, stderr=subprocess.PIPE)
    assert process.communicate()[1].decode() == f"nbldpc: error: {out}: File too large\n"
    assert out.read_text().endswith("\n")
    assert frames_in(out) > 0
    assert finished(start(*COMMAND, "--out", out)) == expected


def test_a_dask_cluster_that_loses_a_worker(expected, start, tmp_path):
    distributed = pytest.importorskip("distributed")
    found, out = tmp_path / "scheduler.json", tmp_path / "results.csv"
    dask, quiet = [sys.executable, "-m", "dask"], {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    scheduler = start(
        *dask, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", found, **quiet
    )
    wait_until(lambda: found.exists() and found.read_text().endswith("}"))
    address = json.loads(found.read_text())["address"]
    assert address.startswith("tcp://127.0.0.1:")
    workers = [
        start(*dask, "worker", address, *LOOPBACK, "--no-nanny", "--nthreads", 1, **quiet)
        for _ in range(2)
    ]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        campaign = start(*COMMAND, "--cluster", address, "--out", out)
        wait_until(lambda: frames_in(out) > 20_000)
        os.kill(workers[0].pid, signal.SIGKILL)
        assert frames_in(out) < sum(point["frames"] for point in expected)
        assert finished(campaign) == expected

        def is_searching():
            stacks = client.call_stack().values()
            return any("_slices" in "".join(x) for tasks in stacks for x in tasks.values())

        search = "regular:n=204,seed=1", "--ring", "Z4", "--decoder", "ml", "--ebn0", -3
        endless = start(*COMMAND[:4], *search, "--cluster", address, preexec_fn=allow_ctrl_c)
        wait_until(is_searching)
        endless.send_signal(signal.SIGINT)
        assert endless.wait(60) == 130
        wait_until(
            lambda: not any(client.run(lambda dask_worker: dask_worker.active_threads).values())
        )

        def scheduled(dask_scheduler):
            return [*dask_scheduler.worker_plugins, *dask_scheduler.plugins]

        killed = start(*COMMAND, "--cluster", address, "--max-errors", 10**6)
        wait_until(lambda: "nbldpc" in str(client.run(lambda dask_worker: [*dask_worker.plugins])))
        killed.kill()
        wait_until(lambda: "nbldpc" not in str(client.run_on_scheduler(scheduled)))

        class OwnDecoder:
            def decode(self, costs):
                return costs.argmin(axis=-1)

        setup = nl.octacode(), OwnDecoder(), nl.QarySymmetric(4, 0.01)
        [remote], [local] = nl.simulate(*setup, cluster=client), nl.simulate(*setup)
        assert replace(remote, seconds=0) == replace(local, seconds=0)
        setup = *setup[:2], nl.QarySymmetric(4, 1e-6)
        [remote], [local] = (nl.estimate(*setup, runs=2, cluster=each) for each in (client, None))
        assert remote.as_dict() | {"seconds": 0} == local.as_dict() | {"seconds": 0}
        plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
        assert "nbldpc" not in str([plugins, client.run_on_scheduler(scheduled)])

    arguments = "--cluster", address, "--out", out, "--max-errors", 10**6
    before, campaign = frames_in(out), start(*COMMAND, *arguments, stderr=subprocess.PIPE)
    wait_until(lambda: frames_in(out) > before)
    scheduler.kill()
    errors = campaign.communicate(timeout=120)[1].decode()
    assert campaign.returncode == 2
    assert errors.splitlines()[-1].startswith("nbldpc: error:")
