# An Airspy HF+. Its band holds a reader's frames, but not the subcarrier of an ISO/IEC 14443 card.
# The values are taken from the driver's source, and untried on hardware.
version: 1
include: [radio.yaml]

blocks:
  source:
    device: driver=airspyhf
    frequency_hz: 13.56e6
    rate: 768e3
    gains: {LNA: 0, RF: -24}
