.PHONY: chaos recovery

SEED ?= 0
CHAOS ?=

chaos: build ## Inject 220 faults into the stages on three brokers, and check every record (about 8 minutes; SEED=N repeats a run)
	go run ./internal/testing/chaos --seed $(SEED) $(CHAOS)

recovery: build ## Time the recovery from a kill and from a rolling restart (about 3 minutes)
	go run ./internal/testing/chaos --seed $(SEED) --recovery --days 2
