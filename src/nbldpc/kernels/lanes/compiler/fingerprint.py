"""The key of a kernel in the cache: a hash of all that its machine code depends on."""

import hashlib
import sys
from importlib import resources
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numpy as np

from nbldpc.kernels.lanes.compiler.functions import is_record
from nbldpc.kernels.lanes.compiler.source import CompileError, nested_code, source_of
from nbldpc.kernels.lanes.compiler.target import cpu
from nbldpc.kernels.lanes.compiler.types import NumberType

_PLAIN = type(None), type(...), bool, int, float, str, bytes, range, np.dtype, NumberType
# These are told by name, since the key has their versions, or for the compiler its whole text.
_KNOWN_PACKAGES = sys.stdlib_module_names | {"numpy"}


def _compiler_digest() -> str:
    files = sorted(resources.files(__package__).iterdir(), key=lambda file: file.name)
    texts = [file.read_bytes() for file in files if file.name.endswith((".py", ".pyc"))]
    return hashlib.sha256(b"".join(texts)).hexdigest()


# Read now, since an upgrade could replace the files before the first compilation.
_VERSIONS = _compiler_digest(), sys.version, llvmlite.__version__, np.__version__


def key_of(function: Any, *options: Any) -> str:
    """It covers each function that `function` reaches, wherever that lives, and their constants."""
    described = _Describer().describe((function, options, cpu(), _VERSIONS))
    return hashlib.sha256(described.encode()).hexdigest()


class _Describer:
    """Gives equal texts only to constants that compile alike, and the same in every process."""

    def __init__(self) -> None:
        self._functions: dict[FunctionType, str] = {}

    def describe(self, constant: Any) -> str:
        if isinstance(constant, np.ndarray | np.generic):
            content = hashlib.sha256(constant.tobytes()).hexdigest()
            return f"{type(constant).__name__}({constant.dtype.str}, {constant.shape}, {content})"
        if isinstance(constant, _PLAIN):
            return repr(constant)
        if isinstance(constant, tuple | list | dict | frozenset):
            items = constant.items() if isinstance(constant, dict) else constant
            texts = [self.describe(item) for item in items]
            texts = sorted(texts) if isinstance(constant, frozenset) else texts
            return f"{self.describe(type(constant))}({', '.join(texts)})"
        if isinstance(constant, CodeType):
            parts = constant.co_code, constant.co_consts, constant.co_names, constant.co_freevars
            return self.describe((*parts, constant.co_argcount, constant.co_exceptiontable))
        if isinstance(constant, ModuleType) and _is_known(constant.__name__):
            return constant.__name__
        if is_record(constant):
            return self.describe((constant.__name__, constant._fields, constant._field_defaults))
        module = getattr(constant, "__module__", "numpy" if isinstance(constant, np.ufunc) else "")
        if hasattr(constant, "__name__") and _is_known(module):
            return f"{module}.{getattr(constant, '__qualname__', constant.__name__)}"
        if isinstance(constant, FunctionType):
            return self._function(constant)
        raise TypeError(f"{type(constant).__name__} cannot be a constant of a kernel")

    def _function(self, function: FunctionType) -> str:
        if function not in self._functions:
            code, scope = function.__code__, function.__globals__
            self._functions[function] = code.co_name  # in case it calls itself
            names = (name for each in nested_code(code) for name in each.co_names)
            constants = (
                {name: scope[name] for name in names if name in scope},
                [cell.cell_contents for cell in function.__closure__ or ()],
                (function.__defaults__, function.__kwdefaults__, vars(function)),
            )
            try:
                text = self.describe((code, constants))
            except TypeError as error:
                place = f"{code.co_filename}:{code.co_firstlineno}"
                raise CompileError(f"{place}: in {code.co_name}: {error}") from None
            if getattr(function, "kernel_role", None) == "inline":
                text += source_of(function)
            self._functions[function] = hashlib.sha256(text.encode()).hexdigest()
        return self._functions[function]


def _is_known(module: str) -> bool:
    return module.partition(".")[0] in _KNOWN_PACKAGES or module.startswith(f"{__package__}.")
