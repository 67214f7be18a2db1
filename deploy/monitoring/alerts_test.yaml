# promtool test rules deploy/monitoring/alerts_test.yaml
# Each check lists every alert that fires at that moment, so it also shows that the others are quiet.
rule_files: [alerts.yaml]
evaluation_interval: 30s

tests:
  - name: a stage that is down pages only once the market opens, at minute 10
    interval: 1m
    input_series:
      - {series: 'divisor_build_info{job="divisor", stage="fx-normaliser"}', values: 1x30}
      - {series: 'divisor_build_info{job="divisor", stage="price-calculator"}', values: 1x30}
      - {series: 'divisor_build_info{job="divisor", stage="return-derivator"}', values: 1 1 1 stale}
      - {series: 'divisor_build_info{job="other", stage="return-derivator"}', values: 1x30}
      - {series: 'divisor_build_info{job="divisor", stage="decrement-derivator", pod="a"}', values: 1 stale}
      - {series: 'divisor_build_info{job="divisor", stage="decrement-derivator", pod="b"}', values: 1x30}
      - {series: 'divisor_build_info{job="divisor", stage="closing-publisher"}', values: 1x30}
      - &opens-at-10 {series: 'divisor_families_in_session{job="divisor", stage="price-calculator"}', values: 0x9 1x30}
    promql_expr_test:
      - {expr: &firing 'count by (alertname, severity, stage) (ALERTS{alertstate="firing"})', eval_time: 3m}
      - expr: *firing
        eval_time: 9m
        exp_samples:
          - {labels: '{alertname="DivisorStageDown", severity="warning", stage="return-derivator"}', value: 1}
    alert_rule_test:
      - alertname: DivisorStageDownInSession
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: divisor, severity: critical, stage: return-derivator}
            exp_annotations:
              summary: No replica of return-derivator answers, and the market may be open.
              runbook_url: docs/operations.md#divisorstagedowninsession

  - name: without price-calculator the hours are unknown, so it pages at any hour
    interval: 1m
    promql_expr_test:
      - expr: count(ALERTS{alertstate="firing", alertname="DivisorStageDownInSession"})
        eval_time: 2m
        exp_samples: [{labels: "{}", value: 5}]

  - name: a level is due at minute 10 and never comes
    interval: 1m
    input_series:
      - {series: 'divisor_level_overdue_seconds{job="divisor", stage="price-calculator"}', values: 0x9 0+60x10}
      - {series: 'divisor_level_overdue_seconds{job="other", stage="price-calculator"}', values: 999x20}
    promql_expr_test:
      - {expr: &others 'count by (alertname, severity, stage) (ALERTS{alertstate="firing", alertname!~"DivisorStageDown.*"})', eval_time: 11m}
      - expr: *others
        eval_time: 13m
        exp_samples: [{labels: '{alertname="DivisorLevelOverdue", severity="critical", stage="price-calculator"}', value: 1}]

  - name: a silent feed is normal at night, and pages 8 minutes into the session
    interval: 30s
    input_series:
      - {series: 'divisor_families_in_session{job="divisor", stage="price-calculator"}', values: 0x39 1x40}
      - {series: 'divisor_trades_total{job="divisor", stage="fx-normaliser"}', values: 500x80}
      - {series: 'divisor_records_consumed_total{job="divisor", stage="fx-normaliser"}', values: 500+10x80} # rates go on
    promql_expr_test:
      - {expr: *others, eval_time: 19m}
      - {expr: *others, eval_time: 27m}
      - expr: *others
        eval_time: 28m
        exp_samples: [{labels: '{alertname="DivisorFeedSilent", severity="critical"}', value: 1}]

  - name: the five silent minutes of a closing auction do not page
    interval: 30s
    input_series:
      - {series: 'divisor_families_in_session{job="divisor", stage="price-calculator"}', values: 1x39 0x40}
      - {series: 'divisor_trades_total{job="divisor", stage="fx-normaliser"}', values: 0+100x20 2000x9 2040x50}
    promql_expr_test:
      - {expr: 'max_over_time(ALERTS{alertstate="firing", alertname="DivisorFeedSilent"}[40m])', eval_time: 40m}

  - name: slow levels and late trades count only in session
    interval: 1m
    input_series:
      - *opens-at-10
      - {series: 'divisor_publication_delay_seconds_bucket{job="divisor", stage="return-derivator", le="10"}', values: 0+90x30}
      - {series: 'divisor_publication_delay_seconds_bucket{job="divisor", stage="return-derivator", le="30"}', values: 0+100x30}
      - {series: 'divisor_publication_delay_seconds_bucket{job="divisor", stage="return-derivator", le="+Inf"}', values: 0+100x30}
      - {series: 'divisor_publication_delay_seconds_bucket{job="divisor", stage="price-calculator", le="10"}', values: 0+100x30}
      - {series: 'divisor_publication_delay_seconds_bucket{job="divisor", stage="price-calculator", le="+Inf"}', values: 0+100x30}
      - {series: 'divisor_trades_total{job="divisor", stage="fx-normaliser"}', values: 0+1000x30}
      - {series: 'divisor_late_trades_total{job="divisor", stage="fx-normaliser"}', values: 0+20x30}
    promql_expr_test:
      - {expr: *others, eval_time: 19m}
      - expr: *others
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="DivisorPublicationSlow", severity="warning", stage="return-derivator"}', value: 1}
          - {labels: '{alertname="DivisorTradesLate", severity="warning"}', value: 1}

  - name: a rate passes 15 minutes of age, and the session ends at minute 25
    interval: 1m
    input_series:
      - {series: 'divisor_rate_age_seconds{job="divisor", stage="price-calculator"}', values: 0+60x24 0x10}
    promql_expr_test:
      - {expr: *others, eval_time: 20m}
      - expr: *others
        eval_time: 21m
        exp_samples: [{labels: '{alertname="DivisorRatesStale", severity="warning"}', value: 1}]
      - {expr: *others, eval_time: 25m}

  - name: an index stops, a family stops and a partition fails at minute 5
    interval: 1m
    input_series:
      - {series: 'divisor_indices_stopped{job="divisor", stage="price-calculator"}', values: 0x4 1x10}
      - {series: 'divisor_families_stopped{job="divisor", stage="price-calculator"}', values: 0x15}
      - {series: 'divisor_indices_stopped{job="divisor", stage="return-derivator"}', values: 0x15}
      - {series: 'divisor_families_stopped{job="divisor", stage="return-derivator"}', values: 0x4 1x10}
      - {series: 'divisor_partitions{job="divisor", stage="fx-normaliser", state="failed"}', values: 0x4 1x10}
      - {series: 'divisor_partitions{job="divisor", stage="fx-normaliser", state="running"}', values: 5x4 4x10}
    promql_expr_test:
      - {expr: *others, eval_time: 4m}
      - expr: *others
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="DivisorIndexStopped", severity="critical", stage="price-calculator"}', value: 1}
          - {labels: '{alertname="DivisorIndexStopped", severity="critical", stage="return-derivator"}', value: 1}
          - {labels: '{alertname="DivisorPartitionFailed", severity="critical", stage="fx-normaliser"}', value: 1}

  - name: an indicative close at minute 5 shows through a restart from minute 10 to 13, until its confirmation at minute 30
    interval: 1m
    input_series:
      - {series: 'divisor_closes_indicative{job="divisor", stage="price-calculator", pod="a"}', values: 0x4 1x4 stale}
      - {series: 'divisor_closes_indicative{job="divisor", stage="price-calculator", pod="b"}', values: _x12 0 1x16 0x10}
    promql_expr_test:
      - {expr: *others, eval_time: 4m}
      - {expr: *others, eval_time: 5m, exp_samples: &close [{labels: '{alertname="DivisorCloseIndicative", severity="critical", stage="price-calculator"}', value: 1}]}
      - {expr: *others, eval_time: 12m, exp_samples: *close}
      - {expr: *others, eval_time: 29m, exp_samples: *close}
      - {expr: *others, eval_time: 36m}

  - name: a doubt at minute 5 makes levels indicative, which shows until the session ends at minute 20
    interval: 1m
    input_series:
      - {series: 'divisor_doubts_total{job="divisor", stage="price-calculator", kind="price_jump"}', values: 0x4 1x25}
      - {series: 'divisor_indices_indicative{job="divisor", stage="return-derivator"}', values: 0x4 1x25}
      - {series: 'divisor_families_in_session{job="divisor", stage="price-calculator"}', values: 1x19 0x10}
    promql_expr_test:
      - {expr: *others, eval_time: 4m}
      - expr: *others
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="DivisorDoubtReported", severity="warning"}', value: 1}
          - {labels: '{alertname="DivisorLevelsIndicative", severity="critical", stage="return-derivator"}', value: 1}
      - {expr: *others, eval_time: 21m}

  - name: one deadline and one reject show at once and clear by themselves; a warning and a restarted counter do not show
    interval: 1m
    input_series:
      - {series: 'divisor_deadlines_total{job="divisor", stage="price-calculator"}', values: 0x4 1x20}
      - {series: 'divisor_rejects_total{job="divisor", stage="fx-normaliser", severity="rejected"}', values: 0x4 1x20}
      - {series: 'divisor_rejects_total{job="divisor", stage="price-calculator", severity="warning"}', values: 0+1x25}
      - {series: 'divisor_rejects_total{job="divisor", stage="price-calculator", severity="rejected"}', values: 7x4 0x20}
    promql_expr_test:
      - {expr: *others, eval_time: 4m}
      - expr: *others
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="DivisorDeadlinePassed", severity="warning"}', value: 1}
          - {labels: '{alertname="DivisorRecordsRejected", severity="warning", stage="fx-normaliser"}', value: 1}
      - {expr: *others, eval_time: 16m}

  - name: closing prices come late at minute 5, and are corrected at minute 30
    interval: 1m
    input_series:
      - {series: 'divisor_late_closes{job="divisor", stage="price-calculator"}', values: 0x4 3x24 0x5}
    promql_expr_test:
      - {expr: *others, eval_time: 4m}
      - expr: *others
        eval_time: 29m
        exp_samples: [{labels: '{alertname="DivisorClosingPricesLate", severity="critical"}', value: 1}]
      - {expr: *others, eval_time: 31m}

  - name: lasting trouble shows; a steady lag, a short restore and the aborts of one rollout do not
    interval: 1m
    input_series:
      - {series: 'divisor_lag_records{job="divisor", stage="closing-publisher"}', values: 0+4x20}
      - {series: 'divisor_lag_records{job="divisor", stage="fx-normaliser"}', values: 50000x20}
      - {series: 'divisor_partitions{job="divisor", stage="price-calculator", state="restoring"}', values: 1x20}
      - {series: 'divisor_partitions{job="divisor", stage="fx-normaliser", state="restoring"}', values: 0x9 2x3 0x7}
      - {series: 'divisor_transactions_total{job="divisor", stage="return-derivator", outcome="aborted"}', values: 0+3x20}
      - {series: 'divisor_transactions_total{job="divisor", stage="fx-normaliser", outcome="aborted"}', values: 0x7 5x12}
      - {series: 'divisor_transactions_total{job="divisor", stage="fx-normaliser", outcome="committed"}', values: 0+600x20}
      - {series: 'divisor_families{job="divisor", stage="price-calculator"}', values: 0x20}
    promql_expr_test:
      - {expr: *others, eval_time: 5m}
      - expr: *others
        eval_time: 16m
        exp_samples:
          - {labels: '{alertname="DivisorStageBehind", severity="warning", stage="closing-publisher"}', value: 1}
          - {labels: '{alertname="DivisorRestoreSlow", severity="warning", stage="price-calculator"}', value: 1}
          - {labels: '{alertname="DivisorTransactionsAborting", severity="warning", stage="return-derivator"}', value: 1}
          - {labels: '{alertname="DivisorNoFamilies", severity="warning"}', value: 1}

  - name: a standby falls behind from minute 5, and the exporter is gone from minute 10
    interval: 1m
    input_series:
      - {series: 'divisor_copy_lag_seconds{job="divisor", copy="standby"}', values: 3x4 63+60x15}
      - {series: 'divisor_copy_lag_seconds{job="divisor", copy="export"}', values: 2x9 stale}
    promql_expr_test:
      - {expr: *others, eval_time: 5m}
      - expr: count(ALERTS{alertname="DivisorCopyBehind", alertstate="firing"})
        eval_time: 9m
        exp_samples: [{labels: '{}', value: 1}]
      - expr: count(ALERTS{alertname="DivisorCopyBehind", alertstate="firing"})
        eval_time: 14m
        exp_samples: [{labels: '{}', value: 2}]
