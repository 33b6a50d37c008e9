# BUILD_IMAGE needs Go and a C compiler. BASE_IMAGE is a Debian with the same libc, or a later one.
ARG BUILD_IMAGE=docker.io/library/golang:1.26-bookworm
ARG BASE_IMAGE=docker.io/library/debian:bookworm-slim

FROM $BUILD_IMAGE AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=1 go build -trimpath -ldflags='-s -w' -o /nfctap ./cmd/nfctap

FROM $BASE_IMAGE
# SoapySDR's modules for USB radios. None of these searches the network. The host grants
# the access to them: see docs/deploy.md.
ARG DRIVERS="airspy hackrf rtlsdr"
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates libsoapysdr0.8 \
    $(for driver in $DRIVERS; do echo soapysdr0.8-module-$driver; done) \
 && apt-get clean && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 13560 --groups plugdev --shell /usr/sbin/nologin nfctap \
 && install -d -o nfctap -m 700 /var/lib/nfctap
COPY --from=build /nfctap /usr/bin/nfctap
USER 13560
VOLUME /var/lib/nfctap
EXPOSE 13560 13561
ENTRYPOINT ["nfctap"]
CMD ["serve", "--demo", "--data-dir", "/var/lib/nfctap"]
