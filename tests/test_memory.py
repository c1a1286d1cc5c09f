import ctypes
from types import SimpleNamespace

import pytest

from nbldpc._memory import cgroup_limits, windows_memory


@pytest.mark.parametrize(
    ("line", "folder", "file"),
    [
        ("0::/slurm/job/step", "", "memory.max"),
        ("4:memory:/slurm/job/step", "memory", "memory.limit_in_bytes"),
    ],
)
def test_a_jobs_own_group_counts_and_so_do_those_above(tmp_path, line, folder, file):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"3:cpu:/other\n{line}\n")
    step = tmp_path / "sys/fs/cgroup" / folder / "slurm/job/step"
    step.mkdir(parents=True)
    for group, limit in (step, "max"), (step.parent, "1000"), (step.parents[1], "5000"):
        (group / file).write_text(f"{limit}\n")
    assert list(cgroup_limits(tmp_path)) == [1000, 5000]


def test_windows_is_asked_with_its_own_structure():
    class Status(ctypes.Structure):
        _fields_ = (
            ("length", ctypes.c_uint32),
            ("load", ctypes.c_uint32),
            ("physical", ctypes.c_uint64),
        )

    def fill(buffer):
        status = Status.from_buffer(buffer)
        assert status.length == ctypes.sizeof(buffer) == 64
        status.load, status.physical = 40, 2**34

    assert windows_memory(SimpleNamespace(GlobalMemoryStatusEx=fill)) == 2**34
