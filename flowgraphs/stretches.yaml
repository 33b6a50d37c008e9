# What decode runs on a long file. Each stretch of it goes through a file.yaml of its own
# as far as the arbiter, and what those have read comes here in order.
version: 1

blocks:
  arbiter: {type: arbiter}
  protocol: {type: protocol}
  events: {type: events}

connections:
  - arbiter => protocol => events
