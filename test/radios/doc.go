// Package radios tests nfctap through SoapySDR's real modules for the RTL-SDR, HackRF
// and Airspy. The folder standin replaces the vendors' USB libraries below them with
// radios whose samples follow the tuning, the filter and the gains, and imitates the
// drivers that cannot be run here. No hardware takes part.
package radios
