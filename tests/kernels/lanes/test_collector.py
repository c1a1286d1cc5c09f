import gc
from types import SimpleNamespace

import pytest

from nbldpc.kernels.lanes.compiler.collector import PausingCollection


def compiling(module):
    return SimpleNamespace(data={"dispatcher": SimpleNamespace(__module__=module)})


@pytest.fixture(autouse=True)
def _restored():
    yield
    gc.unfreeze()
    gc.enable()


def test_it_pauses_for_our_kernels_alone_until_the_outermost_ends():
    listener = PausingCollection()
    listener.on_start(compiling("theirs"))
    assert gc.isenabled()
    for _ in range(2):
        listener.on_start(compiling("nbldpc.kernels"))
    listener.on_end(None)
    assert not gc.isenabled()
    listener.on_end(None)
    assert (gc.isenabled(), gc.get_freeze_count()) == (True, 0)


def test_a_programs_own_settings_stay():
    listener = PausingCollection()
    gc.freeze()
    listener.on_start(compiling("nbldpc.kernels"))
    listener.on_end(None)
    assert gc.get_freeze_count()
    gc.disable()
    listener.on_start(compiling("nbldpc.kernels"))
    listener.on_end(None)
    assert not gc.isenabled()
