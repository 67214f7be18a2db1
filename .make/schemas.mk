.PHONY: schemas schemas-release

schemas: ## Write the .avsc files from the Go structs
	go generate ./schemas

schemas-release: ## Freeze the present schemas, which every later release must then stay compatible with
	go run ./internal/avro/generate -release .
