package lsl

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"entrain/internal/base/usage"
	"entrain/internal/files/format/xdf"
)

const (
	// Every outlet listens on discoveryPort, and takes its own from the 32 after it.
	discoveryPort = 16571
	outletPorts   = 32
	// queryWait is how long the answers to one query are collected.
	queryWait  = 250 * time.Millisecond
	maxAnswers = 1024
)

// plainName is what may stand between quotes in a query.
var plainName = regexp.MustCompile(`^[^'\r\n]*$`)

// remote is an outlet that answered a query.
type remote struct {
	*xdf.Description
	// host is where the answer came from. The address inside it is not used, so
	// that an answer cannot send the inlet to a third machine.
	host netip.Addr
}

func (o remote) at(port uint16) string { return netip.AddrPortFrom(o.host, port).String() }

func (o remote) String() string {
	return fmt.Sprintf("%.60q of type %.30q (%.10s) at %s", o.Name, o.Type, o.Format, o.at(o.ServicePort))
}

// sameSource reports whether other is this outlet, or a restart of it. Without
// a source ID, a namesake on another machine may be another person's amplifier.
func (o remote) sameSource(other remote) bool {
	named := other.Name == o.Name && other.Type == o.Type && other.Numeric() == o.Numeric()
	return named && other.SourceID == o.SourceID && (o.SourceID != "" || other.Host == o.Host)
}

// targets returns where queries for a configured address go.
func targets(ctx context.Context, address string) ([]netip.AddrPort, error) {
	if address == "" {
		return everywhere(), nil
	}
	host, portText, hasPort := strings.Cut(address, ":")
	port, err := strconv.ParseUint(portText, 10, 16)
	if host == "" || hasPort && (err != nil || port == 0) {
		return nil, usage.Errorf("address %q is not HOST or HOST:PORT; give an IPv4 address or a host name", address)
	}
	hosts, err := net.DefaultResolver.LookupNetIP(ctx, "ip4", host)
	if err != nil {
		return nil, usage.Errorf("address %q: %w; check the host name", address, err)
	}
	if hasPort {
		return []netip.AddrPort{netip.AddrPortFrom(hosts[0].Unmap(), uint16(port))}, nil
	}
	return allPorts(hosts[0].Unmap()), nil
}

// allPorts covers every outlet of a host: only one of them gets a unicast query
// to the shared port.
func allPorts(host netip.Addr) (all []netip.AddrPort) {
	for port := range uint16(outletPorts + 1) {
		all = append(all, netip.AddrPortFrom(host, discoveryPort+port))
	}
	return all
}

// everywhere returns this machine, LSL's multicast groups, and the broadcast
// address of each attached network.
func everywhere() []netip.AddrPort {
	hosts := [][4]byte{{255, 255, 255, 255}, {224, 0, 0, 1}, {224, 0, 0, 183}, {239, 255, 172, 215}}
	networks, _ := net.InterfaceAddrs() // Without them, the default route still serves.
	for _, network := range networks {
		if n, ok := network.(*net.IPNet); ok && n.IP.To4() != nil && !n.IP.IsLoopback() {
			host := [4]byte(n.IP.To4())
			for i, mask := range n.Mask[len(n.Mask)-4:] {
				host[i] |= ^mask
			}
			hosts = append(hosts, host)
		}
	}
	all := allPorts(netip.AddrFrom4([4]byte{127, 0, 0, 1}))
	for _, host := range hosts {
		all = append(all, netip.AddrPortFrom(netip.AddrFrom4(host), discoveryPort))
	}
	return all
}

// query asks once for every stream of a session, and returns the distinct answers.
func query(ctx context.Context, to []netip.AddrPort, session string) (found []remote, err error) {
	conn, err := net.ListenUDP("udp4", nil)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	id := rand.Text()
	request := fmt.Appendf(nil, "LSL:shortinfo\r\nsession_id='%s'\r\n%d %s\r\n", session, conn.LocalAddr().(*net.UDPAddr).Port, id)
	for _, target := range to {
		_, _ = conn.WriteToUDPAddrPort(request, target) // Some have no route; the others may answer.
	}
	if err := conn.SetReadDeadline(time.Now().Add(queryWait)); err != nil {
		return nil, err
	}
	packet := make([]byte, 1<<16)
	for len(found) < maxAnswers {
		n, from, err := conn.ReadFromUDPAddrPort(packet)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			break
		}
		if err != nil {
			return nil, err
		}
		text, ours := bytes.CutPrefix(packet[:n], []byte(id+"\r\n"))
		d, err := xdf.Describe(text)
		if !ours || err != nil || d.DataPort == 0 {
			continue
		}
		if !slices.ContainsFunc(found, func(o remote) bool { return o.UID == d.UID }) {
			found = append(found, remote{d, from.Addr().Unmap()})
		}
	}
	return found, nil
}

// find queries until a wanted stream answers, and refuses to choose among several.
func find(ctx context.Context, to []netip.AddrPort, session string, wanted func(remote) bool) (remote, error) {
	var others []remote
	for {
		all, err := query(ctx, to, session)
		switch {
		case ctx.Err() != nil && len(others) > 0:
			return remote{}, usage.Errorf("no stream that can be used matches; set name or type to one of %s", list(others))
		case ctx.Err() != nil:
			return remote{}, errors.New("no stream answered; start the sender, let UDP and TCP ports 16571 to 16603 through, or set address")
		case err != nil:
			return remote{}, err
		}
		matching := slices.DeleteFunc(slices.Clone(all), func(o remote) bool { return !wanted(o) })
		switch {
		case len(matching) == 1:
			return matching[0], nil
		case len(matching) > 1:
			return remote{}, usage.Errorf("several streams match; set name, type or address to pick one of %s", list(matching))
		case len(all) > 0:
			others = all
		}
	}
}

func list(outlets []remote) string {
	names := make([]string, len(outlets))
	for i, o := range outlets {
		names[i] = o.String()
	}
	slices.Sort(names)
	return strings.Join(names[:min(len(names), 8)], ", ")
}
