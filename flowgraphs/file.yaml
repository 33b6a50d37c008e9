# What decode and serve --input run. Their flags set the source.
version: 1
include: [receiver.yaml]

blocks:
  source: {type: file}
  rf: {type: rf}

connections:
  - source => rf => tuner
