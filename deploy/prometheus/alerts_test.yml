# For `promtool test rules`. In each test the instance "bad" must raise the alert, and "good" none.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="nfctap",instance="bad"}', values: 1 0x20}
      - {series: 'up{job="nfctap",instance="good"}', values: 1x19 0 1}
      - {series: 'nfctap_source_up{instance="bad"}', values: 1 0x20}
      - {series: 'nfctap_source_up{instance="good"}', values: 1x19 0 1}
      - {series: 'nfctap_journal_damaged_files{instance="bad"}', values: 1x30}
      - {series: 'nfctap_journal_damaged_files{instance="good"}', values: 0x30}
      - {series: 'nfctap_journal_up{instance="bad"}', values: 1 0x20}
      - {series: 'nfctap_journal_up{instance="good"}', values: 1x21}
      - {series: 'nfctap_fleet_connected{instance="bad"}', values: 1 0x20}
      - {series: 'nfctap_fleet_connected{instance="good"}', values: 1x15 0x5}
      - {series: 'nfctap_gaps_total{instance="bad"}', values: 0+1x20}
      - {series: 'nfctap_gaps_total{instance="good"}', values: 0x16 1x4}
      - {series: 'nfctap_events_dropped_total{instance="bad"}', values: 0x16 9x4}
      - {series: 'nfctap_events_dropped_total{instance="good"}', values: 0 9x20}
    promql_expr_test:
      - expr: &firing count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="NfctapDaemonDown",instance="bad"}', value: 1}
          - {labels: '{alertname="NfctapRadioDown",instance="bad"}', value: 1}
          - {labels: '{alertname="NfctapJournalDown",instance="bad"}', value: 1}
          - {labels: '{alertname="NfctapJournalDamaged",instance="bad"}', value: 1}
          - {labels: '{alertname="NfctapFleetCutOff",instance="bad"}', value: 1}
          - {labels: '{alertname="NfctapSamplesDropped",instance="bad"}', value: 1}
          - {labels: '{alertname="NfctapEventsDropped",instance="bad"}', value: 1}

  - interval: 1m
    input_series:
      - {series: 'nfctap_frames_total{instance="bad",tech="A",direction="reader"}', values: 0+600x90}
      - {series: 'nfctap_frames_total{instance="bad",tech="A",direction="card"}', values: 5x90}
      - {series: 'nfctap_frames_total{instance="good",tech="A",direction="reader"}', values: 0+600x90}
      - {series: 'nfctap_frames_total{instance="good",tech="B",direction="card"}', values: 0x40 5x50}
    promql_expr_test:
      - expr: *firing
        eval_time: 90m
        exp_samples:
          - {labels: '{alertname="NfctapReaderWithoutCard",instance="bad"}', value: 1}

  # "good" has always refused some cards, and has begun to see enciphered ones. "quiet" has had two failures.
  - interval: 1m
    input_series:
      - {series: 'nfctap_taps_total{instance="bad",tech="A",outcome="ok"}', values: 0+10x180}
      - {series: 'nfctap_taps_total{instance="bad",tech="A",outcome="unanswered"}', values: 0x150 5+5x29}
      - {series: 'nfctap_taps_total{instance="good",tech="A",outcome="ok"}', values: 0+10x180}
      - {series: 'nfctap_taps_total{instance="good",tech="A",outcome="refused"}', values: 0+3x180}
      - {series: 'nfctap_taps_total{instance="good",tech="A",outcome="unknown"}', values: 0x150 50+50x29}
      - {series: 'nfctap_taps_total{instance="quiet",tech="A",outcome="refused"}', values: 0x160 2x19}
    promql_expr_test:
      - expr: *firing
        eval_time: 180m
        exp_samples:
          - {labels: '{alertname="NfctapTapsFailing",instance="bad"}', value: 1}

  # "good" has always been noisy, and has begun to see collisions.
  - interval: 1m
    input_series:
      - {series: 'nfctap_frames_total{instance="bad",tech="A",direction="card"}', values: 0+100x180}
      - {series: 'nfctap_frame_errors_total{instance="bad",tech="A",direction="card",error="crc"}', values: 0+1x150 160+10x29}
      - {series: 'nfctap_frames_total{instance="good",tech="A",direction="card"}', values: 0+100x180}
      - {series: 'nfctap_frame_errors_total{instance="good",tech="A",direction="card",error="crc"}', values: 0+10x180}
      - {series: 'nfctap_frame_errors_total{instance="good",tech="A",direction="card",error="collision"}', values: 0x150 50+50x29}
    promql_expr_test:
      - expr: *firing
        eval_time: 180m
        exp_samples:
          - {labels: '{alertname="NfctapErrorsRising",instance="bad"}', value: 1}

  - interval: 1m
    input_series:
      - {series: 'nfctap_measurements_total{instance="bad",parameter="m",verdict="pass"}', values: 0+60x30 1800x60}
      - {series: 'nfctap_measurements_total{instance="bad",parameter="m",verdict="fail"}', values: 0x30 0+60x60}
      - {series: 'nfctap_measurements_total{instance="good",parameter="m",verdict="pass"}', values: 0+60x90}
      - {series: 'nfctap_measurements_total{instance="good",parameter="m",verdict="fail"}', values: 0+5x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 80m
        exp_samples:
          - {labels: '{alertname="NfctapLimitBroken",instance="bad"}', value: 1}
