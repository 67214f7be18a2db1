.PHONY: parts-test

SEED ?= 0

parts-test: ## Hold parts to one partition's bytes on every story and case, and run 50,000 indices in one family on Apache Kafka
	go test -count=1 -timeout 30m ./stages -run TestParts -parts.all -parts.seed $(SEED)
	dir=$$(mktemp -d); trap 'deploy/kafka/stop --dir "$$dir" --delete' EXIT; \
	brokers=$$(deploy/kafka/start --dir "$$dir" --port 0); \
	DIVISOR_TEST_BROKERS=$$brokers go test -count=1 -timeout 30m -v ./internal/testing/e2e -run TestSpreadFamily -parts.large
