// Package runlog is the file in which a run is recorded: append-only, compressed,
// checksummed and versioned. docs/runs.md describes the format.
package runlog

import (
	"encoding/binary"
	"hash/crc32"
	"time"
)

// FileName is the recording's name inside a run's folder.
const FileName = "run.entrain"

// A file is the magic and a version byte, then frames. A frame is the length
// of its payload (4 bytes), its kind (1), its time in nanoseconds (8), a checksum
// of those (4), the payload, and the payload's checksum (4). The first checksum
// tells a damaged length from a file that was cut short.
//
// In version 1 a frame is one record. In version 2 it is a block of them.
const (
	magic      = "entrain run\n"
	version    = 2
	fieldsSize = 13
	sumSize    = 4
	headSize   = fieldsSize + sumSize
	maxPayload = 1 << 30
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Kind says what a record's payload is. The numbers are stored, and never change.
type Kind uint8

// What the controller was given, in the order that it took them. These alone decide a replay.
const (
	Setup      Kind = 1  // JSON: configuration, network and build; always first
	Signal     Kind = 2  // a frame, as it came off the wire
	LateSignal Kind = 3  // the same, with a newer frame already waiting
	Ack        Kind = 4  // an acknowledgement, as it came off the wire
	Request    Kind = 5  // JSON: an operator's or the daemon's request
	Applied    Kind = 6  // the slow loop's job took effect here; JSON of its plan, if it made one
	Structure  Kind = 7  // JSON: a change of weights that the rig confirmed
	Started    Kind = 8  // the slow loop's job was handed out here; no payload
	Labels     Kind = 9  // JSON: the labels in a device message, when they were news
	Waited     Kind = 10 // before a frame whose counter has jumped: nanoseconds since the last, in 8 bytes
)

// What came of it.
const (
	Command     Kind = 16 // a command that was sent, in the binary encoding
	ShamCommand Kind = 17 // one that was only computed
	Event       Kind = 18 // JSON
	Estimate    Kind = 19 // a binary frame whose rows are phase, Hz, amplitude and confidence
	Device      Kind = 20 // JSON: the rig's status
	End         Kind = 21 // JSON: the controller's last status
	Status      Kind = 22 // JSON: its status on the way, now and then
)

// IsInput reports whether the controller acts on a record of this kind. It does on End, by letting go of the stimulator.
func (k Kind) IsInput() bool { return k < Command || k == End }

// Record is one entry of a recording.
type Record struct {
	Kind Kind
	// Time is since the recording began, on the monotonic clock.
	Time    time.Duration
	Payload []byte
}

func appendFields(dst []byte, r Record) []byte {
	dst = binary.LittleEndian.AppendUint32(dst, uint32(len(r.Payload)))
	dst = append(dst, byte(r.Kind))
	return binary.LittleEndian.AppendUint64(dst, uint64(r.Time))
}

// parseFields returns a record without its payload, and the payload's length.
func parseFields(data []byte) (r Record, length int64) {
	r.Kind = Kind(data[4])
	r.Time = time.Duration(binary.LittleEndian.Uint64(data[5:]))
	return r, int64(binary.LittleEndian.Uint32(data))
}

// appendRecord lays a record out as it waits in memory: a frame without its checksums.
func appendRecord(dst []byte, r Record) []byte {
	return append(appendFields(dst, r), r.Payload...)
}

// splitRecord takes the first of some records that appendRecord laid out.
func splitRecord(records []byte) (first Record, rest []byte) {
	first, length := parseFields(records)
	end := fieldsSize + length
	first.Payload = records[fieldsSize:end]
	return first, records[end:]
}

func appendFrame(dst []byte, r Record) []byte {
	dst = appendFields(dst, r)
	dst = binary.LittleEndian.AppendUint32(dst, crc32.Checksum(dst[len(dst)-fieldsSize:], castagnoli))
	dst = append(dst, r.Payload...)
	return binary.LittleEndian.AppendUint32(dst, crc32.Checksum(r.Payload, castagnoli))
}
