// Package nfctapv1 is the daemon's gRPC API, generated from the .proto files beside
// it. Package [github.com/nfctap/nfctap/client] connects to a daemon, and package
// [github.com/nfctap/nfctap/proto/wire] turns an [Event] into the types of package nfc.
package nfctapv1
