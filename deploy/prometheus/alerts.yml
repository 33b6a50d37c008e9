groups:
  - name: nfctap
    rules:
      - alert: NfctapDaemonDown
        expr: up{job="nfctap"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: nfctap does not answer.

      - alert: NfctapRadioDown
        expr: nfctap_source_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No samples flow from a radio. /readyz says why.

      - alert: NfctapSamplesDropped
        # Longer than the window, so that one outage does not raise this as well.
        expr: increase(nfctap_gaps_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Samples keep being lost. Check the block load, the USB cable and the rate.

      - alert: NfctapEventsDropped
        expr: increase(nfctap_events_dropped_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Events left the journal before a subscriber read them. Raise --journal-size.

      - alert: NfctapJournalDamaged
        expr: nfctap_journal_damaged_files > 0
        labels: {severity: warning}
        annotations:
          summary: The journal's disk has damaged files. The log says what was lost. Check the disk, then empty the folder "damaged".

      - alert: NfctapJournalDown
        expr: nfctap_journal_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The journal takes no events. Its disk is full, or a hub has lost its cluster.

      - alert: NfctapReaderWithoutCard
        # A terminal that nobody uses looks the same: set the time to its longest quiet spell.
        expr: >
          sum without (tech, direction) (rate(nfctap_frames_total{direction="reader"}[5m])) > 0
          unless sum without (tech, direction) (rate(nfctap_frames_total{direction="card"}[5m])) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The reader is heard, and no card. Move the antenna, or check the gain.

      - alert: NfctapErrorsRising
        # Above one frame in twenty, and twice the share of the hours before. Collisions are no fault.
        expr: >
          sum without (tech, direction, error) (rate(nfctap_frame_errors_total{error!="collision"}[10m]))
            / sum without (tech, direction) (rate(nfctap_frames_total[10m])) > 0.05
          unless
          sum without (tech, direction, error) (rate(nfctap_frame_errors_total{error!="collision"}[10m]))
            / sum without (tech, direction) (rate(nfctap_frames_total[10m]))
          < 2 * sum without (tech, direction, error) (rate(nfctap_frame_errors_total{error!="collision"}[6h] offset 1h))
            / sum without (tech, direction) (rate(nfctap_frames_total[6h] offset 1h))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: More and more frames are damaged.

      - alert: NfctapTapsFailing
        # Above one tap in ten, and twice the share of the hours before. It takes five failures, so that one person cannot raise it at once.
        expr: >
          sum without (tech, outcome) (increase(nfctap_taps_total{outcome=~"refused|unanswered|garbled"}[30m]))
            / sum without (tech, outcome) (increase(nfctap_taps_total{outcome!="unknown"}[30m])) > 0.1
          and sum without (tech, outcome) (increase(nfctap_taps_total{outcome=~"refused|unanswered|garbled"}[30m])) >= 5
          unless
          sum without (tech, outcome) (increase(nfctap_taps_total{outcome=~"refused|unanswered|garbled"}[30m]))
            / sum without (tech, outcome) (increase(nfctap_taps_total{outcome!="unknown"}[30m]))
          < 2 * sum without (tech, outcome) (increase(nfctap_taps_total{outcome=~"refused|unanswered|garbled"}[6h] offset 1h))
            / sum without (tech, outcome) (increase(nfctap_taps_total{outcome!="unknown"}[6h] offset 1h))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A rising share of taps fails. `nfctap tail --since 1h --type tap --errors` says why.

      - alert: NfctapLimitBroken
        # Most of the time, so that a card on the move does not raise it.
        expr: >
          sum without (verdict) (rate(nfctap_measurements_total{verdict="fail"}[15m]))
          > sum without (verdict) (rate(nfctap_measurements_total[15m])) / 2
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A waveform has drifted past a limit of the standard. `nfctap tail` shows the values.

      - alert: NfctapFleetCutOff
        expr: nfctap_fleet_connected == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The fleet's cluster cannot be reached. A sniffer will catch up, as far as its journal goes back.
