# What serve --device runs for a radio that has no graph of its own.
version: 1
include: [receiver.yaml]

blocks:
  source: {type: radio}

connections:
  - source => tuner
