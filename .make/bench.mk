BENCH_ROWS := throughput ordinary tickers indices latency history growth age replicas
# Flags for the harness, such as BENCH="--runs 5" or BENCH="--percent 10 --no-peer".
BENCH ?=

.PHONY: bench bench-checks bench-micro $(BENCH_ROWS:%=bench-%)

bench: bench-checks ## Run every benchmark on an Apache Kafka of its own; or one: bench-throughput, -ordinary, -tickers, -indices, -latency, -history, -growth, -age, -replicas
	go run ./internal/testing/bench $(BENCH) $(BENCH_ROWS)

$(BENCH_ROWS:%=bench-%): bench-%:
	go run ./internal/testing/bench $(BENCH) $*

bench-checks: ## Compare the cores' CPU time with the checks of quality on and off
	go test -run '^$$' -bench Checks -benchtime 40x ./stages

bench-micro: ## Run the Go benchmarks of the hot paths (PACKAGES narrows them)
	go test -run '^$$' -bench . -benchmem $(PACKAGES)
