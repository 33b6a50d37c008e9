# A PlutoSDR, tuned below the seventh harmonic, since it starts at 70 MHz. That lies among
# the FM stations, so an upconverter does better. Its USB link carries little more than this rate.
# The values are taken from the driver's source, and untried on hardware.
version: 1
include: [radio.yaml]

blocks:
  source:
    device: driver=plutosdr
    frequency_hz: 94.42e6
    rate: 4e6
    gain_db: 30
