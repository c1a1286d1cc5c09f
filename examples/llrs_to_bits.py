"""From a receiver's bit LLRs to message bits.

    python examples/llrs_to_bits.py MATRIX LLRS [VALUES]

MATRIX is a parity-check matrix over GF(2^m). LLRS is a text file with one frame on each line:
log p(0)/p(1) for every bit, a symbol's most significant bit first. VALUES is "integer" for
BeiDou's matrices.
"""

import sys

import numpy as np

import nbldpc as nl


def main(matrix: str, llr_file: str, values: str | None = None) -> None:
    code = nl.read_code(matrix, values=values)
    costs = nl.costs_from_llrs(np.loadtxt(llr_file, ndmin=2), code.ring.q)
    result = nl.SumProduct(code).decode(costs)
    width = (code.ring.q - 1).bit_length()
    for message, success in zip(code.message(result.words), result.success, strict=True):
        print("".join(f"{symbol:0{width}b}" for symbol in message) if success else "failed")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
