# Tests and benchmarks on outside captures find them through NFCTAP_SAMPLES.
BUF := go tool -modfile=tools/proto/go.mod buf
FUZZTIME ?= 20s

.PHONY: build deps test lint compatible fuzz bench bench-daemon bench-page generate package

build:
	go build -o bin/nfctap ./cmd/nfctap

deps:
	tools/deps.sh
	go mod download

test:
	go test -race $(TESTFLAGS) ./...

lint:
	go tool -modfile=tools/lint/go.mod golangci-lint run
	go vet ./...
	cd deploy/grafana/generate && go tool -modfile=$(CURDIR)/tools/lint/go.mod golangci-lint run
	CGO_ENABLED=0 GOARCH=arm64 go vet ./internal/dsp ./sdrio/...
	$(BUF) lint proto
	@command -v npm >/dev/null || { echo "The page's type check needs npm: install Node.js."; exit 1; }
	npm ci --prefix tools/page --ignore-scripts --no-audit --no-fund
	tools/page/node_modules/.bin/tsc --project server/internal/page

compatible:
	test/release/api.sh

fuzz:
	grep -ro --include='*_test.go' '^func Fuzz\w*' . | while IFS=': ' read -r file _ target; do \
		go test $$(dirname $$file) -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) || exit; \
	done

bench: build
	go run ./bench/receiver speed bin/nfctap
	go run ./bench/receiver curves docs/error-rates.svg

bench-daemon: build
	go run ./bench/daemon bin/nfctap $(BENCHMARKS)

bench-page:
	go test ./server/internal/page -run '^$$' -bench . -benchtime 1x

package:
	CGO_ENABLED=1 go build -trimpath -buildvcs=auto -o bin/nfctap ./cmd/nfctap
	deploy/debian/build.sh bin/nfctap bin

generate:
	go generate ./...
	$(BUF) generate --template proto/buf.gen.yaml
