LINTER_VERSION := v2.15.0
LINTER := .tools/golangci-lint-$(LINTER_VERSION)

.PHONY: build run demo test race lint bench openapi

build:
	CGO_ENABLED=0 go build -o contra ./app/contra

run: build
	./contra serve

demo: build
	./contra demo

test:
	go test -timeout 12m ./...

# A test that runs things at the same time has "Concurrent" in its name.
race:
	go test -race -timeout 12m -run Concurrent $$(grep -rlE '^func Test\w*Concurrent' --include='*_test.go' . | xargs -n1 dirname | sort -u)

lint: $(LINTER)
	$(LINTER) run ./...
	go vet ./...

$(LINTER):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION)
	mv .tools/golangci-lint $@

# Run some sections alone with: make bench ARGS="refunds lists"
bench: build
	go run ./app/bench --contra ./contra $(ARGS)

openapi:
	go test ./http -run CommittedOpenAPI -update
