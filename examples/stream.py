"""A receiver's loop: each frame is decoded as it arrives. It prints how long a frame takes."""

import time

import numpy as np

import nbldpc as nl

# Any quasi-cyclic code will do, such as nl.read_code("wifi.qc"). DVB's need schedule="grouped".
code = nl.design_code(9216, 4608, nl.GF(2), column_weight={2: 0.5, 3: 0.3, 8: 0.2}, size=384)
decoder = nl.MinSum(code, schedule="layered", offset=0.5, bits=6)
channel = nl.AWGN(nl.BPSK(), ebn0_db=1.8, rate=code.rate)
rng = np.random.default_rng(0)

seconds, right = [], 0
for message in rng.integers(2, size=(200, code.k)):
    costs = channel.costs(channel.send(code.encode(message), rng))  # (n, 2): one frame
    began = time.perf_counter()
    result = decoder.decode(costs)
    seconds.append(time.perf_counter() - began)
    right += result.success and np.array_equal(code.message(result.words), message)
print(f"{right} of {len(seconds)} messages, in a median of {1e6 * np.median(seconds):.0f} µs each")
