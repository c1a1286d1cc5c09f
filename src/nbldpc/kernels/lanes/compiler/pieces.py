"""Functions that exist only inside kernels.

Numba would optimise each one and generate its machine code, and do so again in every caller. That
is most of a compilation. A piece stays LLVM's source until a kernel takes it in.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from nbldpc.kernels.lanes.compiler.loops import with_counting

Function = TypeVar("Function", bound=Callable[..., Any])


# These serve what no piece has: closures, `with`, `literally`, whole-array expressions, Numba's own
# inlining, and references to release.
_IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "InlineOverloads",
    "NopythonRewrites",
    "IRLegalization",
}


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [x for x in pipeline.passes if x[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


class _Source(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _translate(function: Any, arguments: tuple[Any, ...]) -> Any:
    flags, target = compiler.Flags(), cpu_target.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.forceinline, flags.nrt, flags.error_model = True, False, "numpy"
    library = _Source(target.codegen(), function.__qualname__)
    piece = with_counting(function)
    return compiler.compile_extra(
        cpu_target.typing_context, target, piece, arguments, None, flags, {}, library, _Compiler
    )


def inline(function: Function) -> Function:
    """Make `function` callable from kernels, with arguments by position. It must not raise.

    LLVM always inlines it. So small metrics stay in registers, and kernels that were cached by
    different processes share no symbol by which one could call the other's ring.
    """
    translated = cache(lambda arguments: _translate(function, arguments))

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return None if keywords else translated(tuple(arguments)).signature

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        piece = translated(signature.args)
        context.add_linking_libs([piece.library])
        return context.call_internal_no_propagate(builder, piece.fndesc, signature, values)[1]

    return function
