# The targets of dep --demo. Each echoes what it is sent.
version: 1
cards:
  - {type: target-a, uid: 08646570}
  - {type: target-f, uid: 01fe0a0b0c0d0e0f}
  - {type: target-active, uid: 0102030405060708090a}
