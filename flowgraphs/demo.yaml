# What serve --demo runs.
version: 1
include: [receiver.yaml]

blocks:
  source: {type: demo}

connections:
  - source -> tuner
