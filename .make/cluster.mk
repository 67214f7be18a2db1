.PHONY: cluster-test

# Flags for the test, such as CLUSTER="--only upgrade".
CLUSTER ?=

cluster-test: build ## Install, upgrade, roll back, scale, drain and uninstall the chart on a real control plane, under a live feed (about 7 minutes)
	$(MAKE) $(RELEASED_TREE)/bin
	plane=$$(.tools/install control-plane); helm=$$(.tools/install helm); \
	dir=$$(mktemp -d); trap 'deploy/kafka/stop --dir "$$dir" --delete' EXIT; \
	brokers=$$(deploy/kafka/start --dir "$$dir" --port 0); \
	go run ./internal/testing/cluster --control-plane "$$plane" --helm "$$helm" --brokers "$$brokers" \
	  --old-chart $(RELEASED_TREE)/helm/divisor --old-bin $(RELEASED_TREE)/bin --seed $(SEED) $(CLUSTER)
