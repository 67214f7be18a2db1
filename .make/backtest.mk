.PHONY: bench-backtest

bench-backtest: ## Time a back-test of 20 years of 500 stocks, beside one of 2 years
	go test ./internal/cli/backtest -run '^$$' -bench Backtest -benchtime 1x
