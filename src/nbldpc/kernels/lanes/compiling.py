"""What the writer of a kernel needs from the compiler."""

from nbldpc.kernels.lanes.compiler.functions import inline, unrolled_by
from nbldpc.kernels.lanes.compiler.kernel import Kernel, compiled

__all__ = ["Kernel", "compiled", "inline", "unrolled_by", "unrolling"]


def unrolling(count: int) -> int:
    """How many of `count` steps to put in an inner loop: LLVM unrolls only short loops."""
    return count if count <= 8 else next(size for size in range(8, 0, -1) if count % size == 0)
