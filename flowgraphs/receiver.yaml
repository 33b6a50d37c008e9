# From samples to events. Include this, and connect a source to the tuner.
version: 1

blocks:
  tuner: {type: tuner}
  scope: {type: scope}
  lock: {type: carrier_lock}
  detector: {type: burst_detector}
  aligner: {type: aligner}

  miller: {type: miller}
  miller_framer: {type: framer}
  manchester: {type: manchester}
  manchester_framer: {type: framer}
  nrz: {type: nrz}
  nrz_framer: {type: framer}
  bpsk: {type: bpsk}
  bpsk_framer: {type: framer}
  psk: {type: psk}
  psk_framer: {type: framer}
  felica: {type: felica}
  felica_framer: {type: framer}
  ppm: {type: ppm}
  ppm_framer: {type: framer}
  vicinity: {type: vicinity}
  vicinity_framer: {type: framer}

  arbiter: {type: arbiter}
  protocol: {type: protocol}
  measure: {type: measure}
  events: {type: events}

connections:
  - tuner => lock => detector -> aligner
  - tuner => scope
  - aligner => miller => miller_framer -> arbiter
  - aligner => manchester => manchester_framer -> arbiter
  - aligner => nrz => nrz_framer -> arbiter
  - aligner => bpsk => bpsk_framer -> arbiter
  - aligner => psk => psk_framer -> arbiter
  - aligner => felica => felica_framer -> arbiter
  - aligner => ppm => ppm_framer -> arbiter
  - aligner => vicinity => vicinity_framer -> arbiter
  - arbiter -> protocol => measure => events
