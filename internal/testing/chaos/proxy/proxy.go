// Package proxy stands between one client process and Kafka brokers on loopback, so that a test can break their
// connections, or act at a chosen request. It puts its own ports into the brokers' answers, so the client keeps to it.
package proxy

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// Proxy has one listener for each broker.
type Proxy struct {
	Addresses []string

	listeners []net.Listener
	swaps     [][2][]byte
	trap      atomic.Pointer[trap]
	mu        sync.Mutex
	clients   map[net.Conn]bool
	isolated  bool
}

// Request is one that a trap has caught. The broker gets it once the trap's action returns, or at Deliver.
type Request struct {
	Broker int // its place among the brokers that Start was given

	client, broker net.Conn
	frame          []byte
}

// Deliver sends the request on now.
func (r *Request) Deliver() {
	_, _ = r.broker.Write(r.frame) // a broken connection ends the relay by itself
	r.frame = nil
}

// Drop loses the request, and the connection.
func (r *Request) Drop() {
	r.frame = nil
	r.HangUp()
}

// HangUp closes the client's side alone, so that it gets no answer.
func (r *Request) HangUp() { r.client.Close() }

type trap struct {
	key    kmsg.Key
	action func(*Request)
}

// Start listens on free ports.
func Start(brokers []string) (*Proxy, error) {
	p := &Proxy{clients: map[net.Conn]bool{}}
	for _, broker := range brokers {
		address, err := netip.ParseAddrPort(broker)
		if err != nil || !address.Addr().IsLoopback() {
			p.Close()
			return nil, fmt.Errorf("broker %s is not on loopback", broker)
		}
		listener, err := net.Listen("tcp", netip.AddrPortFrom(address.Addr(), 0).String())
		if err != nil {
			p.Close()
			return nil, err
		}
		p.listeners, p.Addresses = append(p.listeners, listener), append(p.Addresses, listener.Addr().String())
		p.swaps = append(p.swaps, [2][]byte{onWire(address), onWire(listener.Addr().(*net.TCPAddr).AddrPort())})
	}
	for i, listener := range p.listeners {
		go func() {
			for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
				go p.relay(client, i, brokers[i])
			}
		}()
	}
	return p, nil
}

// onWire is how every answer that names a broker spells it.
func onWire(address netip.AddrPort) []byte {
	return binary.BigEndian.AppendUint32([]byte(address.Addr().Unmap().String()), uint32(address.Port()))
}

// Trap runs an action at the next request of a kind. Disarm reports whether it was still waiting.
func (p *Proxy) Trap(key kmsg.Key, action func(*Request)) (disarm func() bool) {
	set := &trap{key, action}
	p.trap.Store(set)
	return func() bool { return p.trap.CompareAndSwap(set, nil) }
}

// Cut closes every connection. With isolate, new ones are closed too, until the next Cut without it.
func (p *Proxy) Cut(isolate bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.isolated = isolate
	for client := range p.clients {
		client.Close()
	}
}

// Close ends the proxy.
func (p *Proxy) Close() {
	for _, listener := range p.listeners {
		listener.Close()
	}
	p.Cut(true)
}

func (p *Proxy) admit(client net.Conn) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.clients[client] = true
	return !p.isolated
}

func (p *Proxy) relay(client net.Conn, place int, address string) {
	defer func() {
		client.Close()
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.clients, client)
	}()
	if !p.admit(client) {
		return
	}
	broker, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer broker.Close()
	go p.answer(client, broker)
	for frame, err := readFrame(client); err == nil && len(frame) >= 6; frame, err = readFrame(client) {
		request := &Request{place, client, broker, frame}
		if set := p.trap.Load(); set != nil && set.key == kmsg.Key(binary.BigEndian.Uint16(frame[4:])) && p.trap.CompareAndSwap(set, nil) {
			set.action(request)
		}
		request.Deliver()
	}
}

func (p *Proxy) answer(client, broker net.Conn) {
	defer client.Close()
	for frame, err := readFrame(broker); err == nil; frame, err = readFrame(broker) {
		for _, swap := range p.swaps {
			if bytes.Contains(frame, swap[0]) {
				frame = bytes.ReplaceAll(frame, swap[0], swap[1])
			}
		}
		if _, err := client.Write(frame); err != nil {
			return
		}
	}
}

func readFrame(r io.Reader) ([]byte, error) {
	size := make([]byte, 4)
	if _, err := io.ReadFull(r, size); err != nil {
		return nil, err
	}
	frame := make([]byte, 4+min(binary.BigEndian.Uint32(size), 128<<20))
	copy(frame, size)
	_, err := io.ReadFull(r, frame[4:])
	return frame, err
}
