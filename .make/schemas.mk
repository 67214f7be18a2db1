.PHONY: schemas schemas-release clients-test

schemas: ## Write the .avsc files from the Go structs, and the kinds of index into the JSON schemas
	go generate ./schemas
	go test ./internal/index/kinds -run TestGeneratedFiles -update

schemas-release: ## Freeze the present schemas, which every later release must then stay compatible with
	go run ./internal/stream/catalog/generate -release .

clients-test: ## Install the Python and Java clients, and test the contract against them
	testdata/peers/install-clients
	go test -count=1 ./internal/testing/contract
