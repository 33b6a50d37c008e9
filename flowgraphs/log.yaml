# What decode runs on a log of frames. Its flags set the source.
version: 1

blocks:
  source: {type: log}
  protocol: {type: protocol}
  events: {type: events}

connections:
  - source -> protocol -> events
