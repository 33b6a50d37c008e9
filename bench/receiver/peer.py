"""Runs a mixer, a 63-tap decimator by 2 and a magnitude over 16-bit I/Q in GNU Radio.

Prints the CPU seconds of the flowgraph alone, without Python's start-up.
"""
import sys
import time

from gnuradio import blocks, filter, gr

taps = filter.firdes.low_pass(1, 1, 0.25, 0.0382)
assert len(taps) == 63
graph = gr.top_block()
graph.connect(
    blocks.file_source(gr.sizeof_short, sys.argv[1]),
    blocks.interleaved_short_to_complex(),
    blocks.rotator_cc(0.1),
    filter.fir_filter_ccf(2, taps),
    blocks.complex_to_mag(),
    blocks.null_sink(gr.sizeof_float),
)
began = time.process_time()
graph.run()
print(time.process_time() - began)
