# What serve --device runs. Its flags set the source.
version: 1
include: [receiver.yaml]

blocks:
  source: {type: radio}

connections:
  - source -> tuner
