# An RTL-SDR Blog V4, whose own upconverter brings 13.56 MHz to its tuner. It needs librtlsdr 2.0.
# The values are taken from the driver's source, and untried on hardware.
version: 1
include: [radio.yaml]

blocks:
  source:
    device: driver=rtlsdr
    frequency_hz: 13.56e6
    rate: 2.4e6
    gains: {TUNER: 20}
