package lsl

import (
	"bytes"
	"crypto/rand"
	"encoding/xml"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strings"

	"github.com/antchfx/xmlquery"
	"github.com/antchfx/xpath"
)

const (
	maxRequestBytes = 2048
	// Each predicate within a query can multiply the work that it takes.
	maxPredicates = 2
)

// advert is what an outlet says about itself.
type advert struct {
	uid  string
	text []byte
	info *xmlquery.Node
}

func newAdvert(name, session string, s *sockets) (*advert, error) {
	host, _ := os.Hostname() // it only tells outlets apart
	a := &advert{uid: strings.ToLower(rand.Text())}
	// The source ID outlives a restart of the rig, so that inlets connect again.
	a.text = fmt.Appendf(nil, `<?xml version="1.0"?>
<info><name>%s</name><type>Markers</type><channel_count>1</channel_count><channel_format>string</channel_format>
<source_id>entrain-%[2]s-%[1]s</source_id><nominal_srate>0</nominal_srate><version>1.1</version><created_at>%[3]f</created_at>
<uid>%s</uid><session_id>%s</session_id><hostname>%[2]s</hostname>
<v4address/><v4data_port>%[6]d</v4data_port><v4service_port>%d</v4service_port>
<v6address/><v6data_port>0</v6data_port><v6service_port>0</v6service_port><desc/></info>
`, escape(name), escape(host), localClock(), a.uid, escape(session), s.data.Addr().(*net.TCPAddr).Port, s.service.LocalAddr().(*net.UDPAddr).Port)
	document, err := xmlquery.Parse(bytes.NewReader(a.text))
	if err != nil {
		return nil, err
	}
	a.info = document.SelectElement("info")
	return a, nil
}

func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder does not fail
	return escaped.String()
}

// matches evaluates a query, which is an XPath predicate on the description.
func (a *advert) matches(query string) (matched bool) {
	if strings.TrimSpace(query) == "" {
		return true
	}
	if strings.Count(query, "[")+strings.Count(query, "//") > maxPredicates {
		return false
	}
	// The library panics on arguments of the wrong type, and no query may end the rig.
	defer func() { _ = recover() }()
	expression, err := xpath.Compile("boolean(" + query + ")")
	if err != nil {
		return false
	}
	return expression.Evaluate(xmlquery.CreateXPathNavigator(a.info)) == true
}

// answer replies to queries and to probes of the clock, until conn is closed.
func (a *advert) answer(conn *net.UDPConn) {
	packet := make([]byte, maxRequestBytes)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(packet)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			continue // Windows reports here that an earlier reply found no one
		}
		reply, port := a.reply(string(packet[:n]), from.Port())
		if reply != nil {
			_, _ = conn.WriteToUDPAddrPort(reply, netip.AddrPortFrom(from.Addr(), port))
		}
	}
}

// reply returns the answer to a packet, or nil, and the sender's port that it is for.
func (a *advert) reply(packet string, from uint16) (reply []byte, port uint16) {
	received := localClock()
	method, body, _ := strings.Cut(packet, "\r\n")
	var id string
	switch method {
	case "LSL:timedata":
		var sent float64
		if _, err := fmt.Sscan(body, &id, &sent); err != nil {
			return nil, 0
		}
		return fmt.Appendf(nil, " %s %.9f %.9f %.9f", id, sent, received, localClock()), from
	case "LSL:shortinfo":
		query, sender, _ := strings.Cut(body, "\r\n")
		if _, err := fmt.Sscan(sender, &port, &id); err != nil || !a.matches(query) {
			return nil, 0
		}
		return append([]byte(id+"\r\n"), a.text...), port
	}
	return nil, 0
}
