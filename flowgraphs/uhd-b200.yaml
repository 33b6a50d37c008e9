# A USRP B200, tuned below the fifth harmonic, since it reaches no lower one.
# The values are taken from the driver's source, and untried on hardware.
version: 1
include: [radio.yaml]

blocks:
  source:
    device: driver=uhd
    frequency_hz: 66.3e6
    rate: 10e6
    gain_db: 30
