package release

import (
	"net"
	"time"

	"github.com/nfctap/nfctap/server"
)

// These exported names are aliases of internal types, which apidiff does not look into.
var (
	_ = server.Config{
		Access: server.Access{Cert: "", Key: "", ClientCA: "", WatchTokens: "", ControlTokens: "", Insecure: false, Hosts: []string{}},
		Limits: server.Limits{Bytes: int64(0), Age: time.Hour},
	}
	_ func(net.Addr) error = server.Access{}.Allows
)
