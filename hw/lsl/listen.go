package lsl

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"

	"entrain/internal/base/usage"
)

// sockets are an outlet's.
type sockets struct {
	data    *net.TCPListener
	service *net.UDPConn
	// discovery is on the port that all outlets share. It is nil if the user chose a port.
	discovery *net.UDPConn
}

// listen takes an IPv4 address. Without a port, it uses those at which inlets look for outlets.
func listen(address string) (*sockets, error) {
	if at, err := netip.ParseAddrPort(address); err == nil && at.Addr().Is4() {
		return listenAt(at)
	}
	host, err := netip.ParseAddr(address)
	if err != nil || !host.Is4() {
		return nil, usage.Errorf("listen is %q; give an IPv4 address of this machine or 0.0.0.0, with or without :PORT", address)
	}
	s, err := listenInRange(host)
	if err != nil {
		return nil, err
	}
	s.discovery, err = listenForDiscovery(host)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%w; end the program that keeps that port to itself", err), s.close())
	}
	return s, nil
}

func listenInRange(host netip.Addr) (s *sockets, err error) {
	for _, at := range allPorts(host)[1:] {
		s, err = listenAt(at)
		if err == nil {
			return s, nil
		}
	}
	return nil, fmt.Errorf("none of LSL's ports can be used (%w); correct listen, or end some outlets", err)
}

func listenAt(at netip.AddrPort) (*sockets, error) {
	service, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(at))
	if err != nil {
		return nil, err
	}
	data, err := net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(at))
	if err != nil {
		return nil, errors.Join(err, service.Close())
	}
	return &sockets{data: data, service: service}, nil
}

// listenForDiscovery hears broadcast queries too, if host is 0.0.0.0. liblsl broadcasts each query that it multicasts.
func listenForDiscovery(host netip.Addr) (*net.UDPConn, error) {
	shared := net.ListenConfig{Control: func(_, _ string, socket syscall.RawConn) error {
		var err error
		controlErr := socket.Control(func(fd uintptr) { err = sharePort(fd) })
		return errors.Join(controlErr, err)
	}}
	conn, err := shared.ListenPacket(context.Background(), "udp4", netip.AddrPortFrom(host, discoveryPort).String())
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}

func (s *sockets) close() error {
	err := errors.Join(s.data.Close(), s.service.Close())
	if s.discovery != nil {
		err = errors.Join(err, s.discovery.Close())
	}
	return err
}
