# `make run` and `make test` need only Go. They use ICU and the race detector
# where the machine has what those need, and do without them elsewhere.

DATA    ?= data
LISTEN  ?= 127.0.0.1:3306
MINUTES ?= 30

# The race detector needs cgo. go-mysql-server's regular expressions need cgo,
# a C++ compiler and ICU, or else the tag that swaps in Go's regexp package.
CGO := $(shell test "$$(go env CGO_ENABLED)" = 1 && \
	$$(go env CC) -E -include stdlib.h -x c /dev/null >/dev/null 2>&1 && echo yes)
ICU := $(if $(CGO),$(shell $$(go env CXX) $$(go env CGO_CPPFLAGS) -E -include unicode/uregex.h \
	-x c++ /dev/null >/dev/null 2>&1 && echo yes))

export CGO_ENABLED := $(if $(CGO),1,0)
TAGS := $(if $(ICU),,gms_pure_go)
RACE := $(if $(CGO),-race)
TEST := go test -tags '$(TAGS)' -count=1 -timeout 20m

# The race detector has nothing to find in suites that use one connection or
# drive a separate process. The load tests run twice: at full size without it,
# and shortened under it. Every other package runs under it.
SERIAL := ./enginetest ./enginetest/clients ./enginetest/sqllogic
LOAD   := ./enginetest/load
ALL     = $(patsubst $(shell go list -m)%,.%,$(shell go list -e -tags '$(TAGS)' ./...))

.PHONY: build run test lint soak bench clean

build:
	go build -tags '$(TAGS)' -o bin/ ./cmd/...

run:
	go build -tags '$(TAGS)' -o bin/ ./cmd/hamal
	exec bin/hamal serve --data '$(DATA)' --listen '$(LISTEN)'

test:
	$(TEST) $(RACE) $(filter-out $(SERIAL) $(LOAD),$(ALL))
	$(TEST) $(SERIAL) $(LOAD)
	$(if $(RACE),$(TEST) $(RACE) -short $(LOAD))

lint:
	golangci-lint run --build-tags '$(TAGS)' ./...

# Repeats the tests whose outcome depends on a seed or on scheduling, with a
# new HAMAL_SEED each round, until one fails or MINUTES have passed.
soak:
	@end=$$(( $$(date +%s) + 60 * $(MINUTES) )); \
	while [ $$(date +%s) -lt $$end ]; do \
		seed=$$(date +%s); echo "HAMAL_SEED=$$seed"; \
		HAMAL_SEED=$$seed $(TEST) $(filter-out $(SERIAL) ./cmd/%,$(ALL)) || exit; \
	done

bench: build
	bin/hamal-bench $(BENCHFLAGS)

clean:
	rm -rf bin
