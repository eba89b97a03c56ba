package edf

import (
	"cmp"
	"fmt"
	"net/url"
	"strings"
)

// equipment ends the recording field of the files that this package writes.
const equipment = "entrain"

// keepLabel stores a label that its own field cannot hold. It goes into the
// transducer field, with % escapes as in a URL, and what is left of it follows
// the tag in the prefiltering field. One too long even for that is cut.
func keepLabel(label string, fields *signalFields) {
	width := fieldWidths()[fieldTransducer]
	spelt := escape(label, "%")
	if len(spelt) <= width {
		fields[fieldTransducer] = spelt
		return
	}
	// A field loses the spaces at its ends, and readers look for "LP:" in this one.
	spelt = escape(label, "% :")
	rest := fields[fieldPrefiltering] + " " + spelt[width:]
	if len(rest) > fieldWidths()[fieldPrefiltering] {
		fields[fieldTransducer] = ascii(label)
		return
	}
	fields[fieldTransducer] = spelt[:width]
	fields[fieldPrefiltering] = rest
}

// escape spells the special bytes, and any but printable ASCII, as % and two digits.
func escape(text, special string) string {
	var spelt []byte
	for _, b := range []byte(text) {
		if b < ' ' || b > '~' || strings.IndexByte(special, b) >= 0 {
			spelt = fmt.Appendf(spelt, "%%%02X", b)
		} else {
			spelt = append(spelt, b)
		}
	}
	return string(spelt)
}

// fullLabel returns the label that a signal had when this package wrote it.
func fullLabel(fields signalFields) string {
	_, rest, _ := strings.Cut(fields[fieldPrefiltering], " ")
	label, err := url.PathUnescape(fields[fieldTransducer] + rest)
	if err != nil {
		label = fields[fieldTransducer]
	}
	return cmp.Or(label, fields[fieldLabel])
}
