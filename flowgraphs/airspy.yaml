# An Airspy on the third harmonic, since its tuner starts at 24 MHz.
# The values are taken from the driver's source, and untried on hardware.
version: 1
include: [radio.yaml]

blocks:
  source:
    device: driver=airspy
    frequency_hz: 40.68e6
    rate: 10e6 # --device takes 6e6 for a Mini
    gains: {LNA: 5, MIX: 5, VGA: 5}
