package kube

import (
	"fmt"
	"math/rand/v2"
	"net"
	"sync/atomic"
)

// The ports lie below those of outgoing connections, so that none is taken while its program restarts.
const (
	firstPort = 10_000
	ports     = 20_000
)

var (
	portOffset = rand.Int32N(ports)
	portsTried atomic.Int32
)

// FreeAddress returns an address on 127.0.0.1 that is free, and that it has not returned before.
func FreeAddress() (string, error) {
	var err error
	for range 100 {
		address := fmt.Sprint("127.0.0.1:", firstPort+(portOffset+portsTried.Add(1))%ports)
		var listener net.Listener
		listener, err = net.Listen("tcp", address)
		if err == nil {
			return address, listener.Close()
		}
	}
	return "", err
}
