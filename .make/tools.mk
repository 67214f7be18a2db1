.PHONY: lint fmt kafka-start kafka-stop

CORES := stages internal/index $(addprefix internal/stream/,core message series state)

lint: ## Run golangci-lint, built on first use (PACKAGES=./internal/index/book/... narrows it)
	"$$(.tools/install golangci-lint)" run $(PACKAGES)
	@# No linter can forbid a statement, but gofmt puts this one first on its line.
	@! git --no-pager grep --untracked -nE '^[[:space:]]+go [[:alnum:]_.]+\(' -- $(CORES:%='%/*.go') ':!*_test.go' || \
		{ echo "a core runs on one goroutine" >&2; exit 1; }

fmt: ## Format the Go code (PACKAGES narrows it)
	"$$(.tools/install golangci-lint)" fmt $(PACKAGES)

kafka-start: ## Start Apache Kafka on 127.0.0.1:9092 (more options: deploy/kafka/start --help)
	@deploy/kafka/start

kafka-stop: ## Stop it, keeping its data
	@deploy/kafka/stop
