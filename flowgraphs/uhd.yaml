# A USRP with an LFRX or BasicRX board. For a B200, see uhd-b200.yaml.
# The values are taken from the driver's source, and untried on hardware.
version: 1
include: [radio.yaml]

blocks:
  source:
    device: driver=uhd
    frequency_hz: 13.56e6
    rate: 10e6
