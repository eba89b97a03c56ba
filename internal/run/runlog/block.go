package runlog

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"time"
)

// A block holds consecutive records, and is the payload of a frame of version 2. It has the checksum
// of the records as appendRecord lays them out (4 bytes), the size of the text (4), the text as a
// DEFLATE stream, and the coded values of the binary messages. docs/runs.md describes the text.
const (
	blockHeadSize = 8
	// blockSize bytes of records end a block. A cut or damaged file loses whole blocks.
	blockSize = 64 << 10
)

var errBadBlock = errors.New("the block does not unpack")

// blockMemory is what the packer and the unpacker each keep from one record to the next, across blocks.
type blockMemory struct {
	predictor predictor
	time      time.Duration
	headers   [256][]byte // the latest of each kind
	values    []uint32
}

// packer turns records into blocks.
type packer struct {
	blockMemory
	bits    valueWriter
	text    []byte
	deflate *flate.Writer
	block   bytes.Buffer
}

func newPacker() *packer {
	p := &packer{}
	p.predictor.coder = &p.bits
	p.predictor.choose = p.predictor.findOrigin
	p.deflate, _ = flate.NewWriter(nil, flate.BestSpeed) // the level is valid
	return p
}

// pack returns a block of the first records, valid until the next call, and the records that are left.
// The setup ends its block, so that no later damage takes it along.
func (p *packer) pack(records []byte) (block Record, rest []byte) {
	p.text = p.text[:0]
	rest = records
	var r Record
	for len(rest) > 0 && len(records)-len(rest) < blockSize && r.Kind != Setup {
		r, rest = splitRecord(rest)
		p.add(r)
	}
	var head [blockHeadSize]byte
	p.block.Reset()
	p.block.Write(head[:])
	p.deflate.Reset(&p.block)
	_, _ = p.deflate.Write(p.text) // a buffer takes everything
	_ = p.deflate.Close()
	packed := p.block.Bytes()
	binary.LittleEndian.PutUint32(packed, crc32.Checksum(records[:len(records)-len(rest)], castagnoli))
	binary.LittleEndian.PutUint32(packed[sumSize:], uint32(len(packed)-blockHeadSize))
	p.block.Write(p.bits.finish())
	return Record{Time: r.Time, Payload: p.block.Bytes()}, rest
}

func (p *packer) add(r Record) {
	p.text = append(p.text, byte(r.Kind))
	p.text = binary.AppendUvarint(p.text, uint64(r.Time-p.time))
	p.time = r.Time
	h, ok := parseHeader(r.Payload)
	if !ok || len(r.Payload) != h.size+4*h.values() {
		p.text = binary.AppendUvarint(p.text, uint64(len(r.Payload))<<1)
		p.text = append(p.text, r.Payload...)
		return
	}
	p.text = binary.AppendUvarint(p.text, uint64(h.size)<<1|1)
	previous := p.previousHeader(r.Kind, h.size)
	for i, b := range r.Payload[:h.size] {
		p.text = append(p.text, b-previous[i])
		previous[i] = b
	}
	p.values = resize(p.values, h.values())
	for i := range p.values {
		p.values[i] = binary.LittleEndian.Uint32(r.Payload[h.size+4*i:])
	}
	p.predictor.code(r.Kind, h, p.values)
}

// previousHeader returns a kind's latest header if it has this size, and else zeros.
func (m *blockMemory) previousHeader(kind Kind, size int) []byte {
	if len(m.headers[kind]) != size {
		m.headers[kind] = make([]byte, size)
	}
	return m.headers[kind]
}

// unpacker turns blocks back into records. It must be given every block, in order.
type unpacker struct {
	blockMemory
	bits    valueReader
	packed  bytes.Reader
	inflate io.ReadCloser
	text    bytes.Buffer
	payload []byte
	records []byte
}

func newUnpacker() *unpacker {
	u := &unpacker{}
	u.predictor.coder = &u.bits
	u.inflate = flate.NewReader(&u.packed)
	return u
}

// unpack returns a block's records, which are valid until the next call.
func (u *unpacker) unpack(block []byte) (records []byte, err error) {
	if len(block) < blockHeadSize {
		return nil, errBadBlock
	}
	sum := binary.LittleEndian.Uint32(block)
	textSize := binary.LittleEndian.Uint32(block[sumSize:])
	block = block[blockHeadSize:]
	if uint64(textSize) > uint64(len(block)) {
		return nil, errBadBlock
	}
	u.packed.Reset(block[:textSize])
	u.bits.bitReader = bitReader{data: block[textSize:]}
	u.text.Reset()
	u.records = u.records[:0]
	err = u.inflate.(flate.Resetter).Reset(&u.packed, nil)
	if err == nil {
		_, err = u.text.ReadFrom(io.LimitReader(u.inflate, maxPayload+2*blockSize))
	}
	for err == nil && u.text.Len() > 0 {
		err = u.next()
	}
	if err != nil || crc32.Checksum(u.records, castagnoli) != sum {
		return nil, errBadBlock
	}
	return u.records, nil
}

// next moves one record from the text and the bits to the records.
func (u *unpacker) next() error {
	kind, _ := u.text.ReadByte() // there is one
	passed, timeErr := binary.ReadUvarint(&u.text)
	size, sizeErr := binary.ReadUvarint(&u.text)
	if timeErr != nil || sizeErr != nil || size>>1 > uint64(u.text.Len()) || len(u.records) >= blockSize {
		return errBadBlock
	}
	u.time += time.Duration(passed)
	r := Record{Kind: Kind(kind), Time: u.time, Payload: u.text.Next(int(size >> 1))}
	var err error
	if size&1 == 1 {
		r.Payload, err = u.message(r.Kind, r.Payload)
	}
	u.records = appendRecord(u.records, r)
	return err
}

// message rebuilds a binary message from its header's differences and its coded values.
func (u *unpacker) message(kind Kind, differences []byte) ([]byte, error) {
	head := u.previousHeader(kind, len(differences))
	for i, b := range differences {
		head[i] += b
	}
	h, ok := parseHeader(head)
	if !ok || h.values() > 8*len(u.bits.data)+u.bits.count { // each value takes a bit
		return nil, errBadBlock
	}
	u.values = resize(u.values, h.values())
	u.predictor.code(kind, h, u.values)
	u.payload = append(u.payload[:0], head...)
	for _, v := range u.values {
		u.payload = binary.LittleEndian.AppendUint32(u.payload, v)
	}
	return u.payload, nil
}
