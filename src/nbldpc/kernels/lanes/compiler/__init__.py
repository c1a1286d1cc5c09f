"""A small compiler from a subset of Python to machine code, by way of LLVM.

It walks a function's syntax tree with the closure's constants in hand, as Triton does (Tillet, Kung
and Cox, 2019). What is constant is computed at once, and the rest is written as LLVM IR.
`docs/architecture.md` gives the subset. The modules, in the order to read them:

    types        the types of run-time values, and how they are promoted
    builder      the text of the LLVM function that is being written
    values       run-time numbers and vectors, whose operators write instructions
    memory       pointers and arrays
    functions    the functions that a kernel may call
    source       a function's syntax tree
    merging      what a variable holds where paths meet
    expressions  operators, attributes and indexing
    translator   the walk over the syntax tree
    calling      how Python's arguments are checked, and reach the machine code
    target       the CPU, and LLVM's optimiser, code generator and loader
    fingerprint  the key of a kernel in the cache
    cache        object files on disk
    clock        the time spent compiling
    kernel       `compiled`, which puts all of these together
"""
