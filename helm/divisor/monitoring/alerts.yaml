# Prometheus alert rules. They expect the five stages under one scrape job named divisor; the chart puts in its own.
#
# No rule names an hour. price-calculator works out from each family's calendar whether a level is due, so holidays,
# half days and changes of the clocks need no change here.
groups:
  - name: divisor
    rules:
      - alert: DivisorLevelOverdue
        expr: max by (job, stage) (divisor_level_overdue_seconds{job="divisor"}) > 60
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: A level is overdue at {{ $labels.stage }}.
          runbook_url: docs/operations.md#divisorleveloverdue

      - alert: DivisorStageDown
        expr: |
          absent(divisor_build_info{job="divisor", stage="fx-normaliser"})
          or absent(divisor_build_info{job="divisor", stage="price-calculator"})
          or absent(divisor_build_info{job="divisor", stage="return-derivator"})
          or absent(divisor_build_info{job="divisor", stage="decrement-derivator"})
          or absent(divisor_build_info{job="divisor", stage="closing-publisher"})
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: No replica of {{ $labels.stage }} answers.
          runbook_url: docs/operations.md#divisorstagedown

      # Pages unless the market is known to be shut. Without price-calculator nobody knows.
      - alert: DivisorStageDownInSession
        expr: |
          max by (job, stage) (ALERTS{job="divisor", alertname="DivisorStageDown", alertstate="firing"})
          unless on () max(divisor_families_in_session{job="divisor", stage="price-calculator"}) == 0
        labels: {severity: critical}
        annotations:
          summary: No replica of {{ $labels.stage }} answers, and the market may be open.
          runbook_url: docs/operations.md#divisorstagedowninsession

      - alert: DivisorIndexStopped
        expr: sum by (job, stage) (divisor_indices_stopped{job="divisor"} + divisor_families_stopped{job="divisor"}) > 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stage }} has stopped an index or a family rather than publish a wrong level."
          runbook_url: docs/operations.md#divisorindexstopped

      - alert: DivisorPartitionFailed
        expr: sum by (job, stage) (divisor_partitions{job="divisor", state="failed"}) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stage }} cannot run one of its partitions."
          runbook_url: docs/operations.md#divisorpartitionfailed

      # The count is in the stages' saved state. The range bridges a restart, during which no replica shows it.
      - alert: DivisorCloseIndicative
        expr: sum by (job, stage) (max_over_time(divisor_closes_indicative{job="divisor"}[5m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "A close of {{ $labels.stage }} is indicative, and waits to be confirmed or corrected."
          runbook_url: docs/operations.md#divisorcloseindicative

      # A real jump is confirmed by two more intervals, well within the wait.
      - alert: DivisorLevelsIndicative
        expr: |
          sum by (job, stage) (divisor_indices_indicative{job="divisor"}) > 0
          and on () max(divisor_families_in_session{job="divisor", stage="price-calculator"}) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stage }} publishes levels that must not be relied on."
          runbook_url: docs/operations.md#divisorlevelsindicative

      - alert: DivisorDoubtReported
        expr: sum by (job) (increase(divisor_doubts_total{job="divisor"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A price, a rate or an event is in doubt.
          runbook_url: docs/operations.md#divisordoubtreported

      # The count is in the stages' saved state. The range bridges a restart, during which no replica shows it.
      - alert: DivisorCloseIndicative
        expr: sum by (job, stage) (max_over_time(divisor_closes_indicative{job="divisor"}[5m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "A close of {{ $labels.stage }} is indicative, and waits to be confirmed or corrected."
          runbook_url: docs/operations.md#divisorcloseindicative

      # A real jump is confirmed by two more intervals, well within the wait.
      - alert: DivisorLevelsIndicative
        expr: |
          sum by (job, stage) (divisor_indices_indicative{job="divisor"}) > 0
          and on () max(divisor_families_in_session{job="divisor", stage="price-calculator"}) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stage }} publishes levels that must not be relied on."
          runbook_url: docs/operations.md#divisorlevelsindicative

      - alert: DivisorDoubtReported
        expr: sum by (job) (increase(divisor_doubts_total{job="divisor"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A price, a rate or an event is in doubt.
          runbook_url: docs/operations.md#divisordoubtreported

      - alert: DivisorClosingPricesLate
        expr: sum by (job) (divisor_late_closes{job="divisor", stage="price-calculator"}) > 0
        labels: {severity: critical}
        annotations:
          summary: A published close lacks prices or rates that came after it.
          runbook_url: docs/operations.md#divisorclosingpriceslate

      # Heartbeats keep levels firm even if the trades behind them have stopped. 8 minutes outlast a closing auction.
      - alert: DivisorFeedSilent
        expr: |
          sum by (job) (rate(divisor_trades_total{job="divisor", stage="fx-normaliser"}[1m])) == 0
          and on () max(divisor_families_in_session{job="divisor", stage="price-calculator"}) > 0
        for: 8m
        labels: {severity: critical}
        annotations:
          summary: The market is open, and no trades arrive.
          runbook_url: docs/operations.md#divisorfeedsilent

      - alert: DivisorRatesStale
        expr: max by (job) (divisor_rate_age_seconds{job="divisor", stage="price-calculator"}) > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A level rests on an exchange rate that is over 15 minutes old.
          runbook_url: docs/operations.md#divisorratesstale

      - alert: DivisorPublicationSlow
        expr: |
          histogram_quantile(0.99, sum by (job, stage, le) (rate(divisor_publication_delay_seconds_bucket{job="divisor"}[5m]))) > 10
          and on () max(divisor_families_in_session{job="divisor", stage="price-calculator"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of the levels of {{ $labels.stage }} take more than 10 seconds.
          runbook_url: docs/operations.md#divisorpublicationslow

      - alert: DivisorDeadlinePassed
        expr: sum by (job) (increase(divisor_deadlines_total{job="divisor"}[5m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Levels went out as indicative, without a stalled partition's prices.
          runbook_url: docs/operations.md#divisordeadlinepassed

      - alert: DivisorStageBehind
        expr: |
          sum by (job, stage) (divisor_lag_records{job="divisor"})
          > sum by (job, stage) (divisor_lag_records{job="divisor"} offset 5m) + 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The lag of {{ $labels.stage }} keeps growing.
          runbook_url: docs/operations.md#divisorstagebehind

      - alert: DivisorRestoreSlow
        expr: sum by (job, stage) (divisor_partitions{job="divisor", state="restoring"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stage }} has been restoring state for 10 minutes."
          runbook_url: docs/operations.md#divisorrestoreslow

      - alert: DivisorTransactionsAborting
        expr: sum by (job, stage) (increase(divisor_transactions_total{job="divisor", outcome="aborted"}[10m])) > 10
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stage }} keeps aborting transactions."
          runbook_url: docs/operations.md#divisortransactionsaborting

      - alert: DivisorRecordsRejected
        expr: sum by (job, stage) (increase(divisor_rejects_total{job="divisor", severity="rejected"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stage }} has rejected records."
          runbook_url: docs/operations.md#divisorrecordsrejected

      - alert: DivisorTradesLate
        expr: |
          sum by (job) (rate(divisor_late_trades_total{job="divisor", stage="fx-normaliser"}[5m]))
          / sum by (job) (rate(divisor_trades_total{job="divisor", stage="fx-normaliser"}[5m])) > 0.01
          and on () max(divisor_families_in_session{job="divisor", stage="price-calculator"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of trades arrive after their level has been sealed.
          runbook_url: docs/operations.md#divisortradeslate

      - alert: DivisorNoFamilies
        expr: sum by (job) (divisor_families{job="divisor", stage="price-calculator"}) == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: No pipeline has been loaded, so no level will ever be overdue.
          runbook_url: docs/operations.md#divisornofamilies

      - alert: DivisorCopyBehind
        expr: |
          max by (job, copy) (divisor_copy_lag_seconds{job="divisor"}) > 60
          or max by (job, copy) (max_over_time(divisor_copy_lag_seconds{job="divisor"}[1h])) unless max by (job, copy) (divisor_copy_lag_seconds{job="divisor"})
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.copy }} of the journal is behind or down, so a lost cluster would take more with it."
          runbook_url: docs/operations.md#divisorcopybehind
