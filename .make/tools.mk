.PHONY: lint fmt kafka-start kafka-stop

lint: ## Run golangci-lint, built on first use (PACKAGES=./internal/book/... narrows it)
	"$$(.tools/install golangci-lint)" run $(PACKAGES)

fmt: ## Format the Go code (PACKAGES narrows it)
	"$$(.tools/install golangci-lint)" fmt $(PACKAGES)

kafka-start: ## Start Apache Kafka on 127.0.0.1:9092 (more options: deploy/kafka/start --help)
	@deploy/kafka/start

kafka-stop: ## Stop it, keeping its data
	@deploy/kafka/stop
