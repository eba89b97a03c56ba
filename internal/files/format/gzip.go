package format

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"

	"entrain/internal/base/usage"
)

const gzipMagic = "\x1f\x8b"

// ErrCutShort ends a text that breaks off: compressed data without its end, or a
// tail of zeros such as a crash leaves. The whole lines before it are sound.
var ErrCutShort = errors.New("the file breaks off here, as after a crash or an unfinished copy")

func isGzip(head []byte) bool { return bytes.HasPrefix(head, []byte(gzipMagic)) }

// unpacked expands r if it is compressed with gzip.
func unpacked(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(len(gzipMagic)) // An error comes again with the first Read.
	if !isGzip(head) {
		return buffered
	}
	z, err := gzip.NewReader(buffered)
	return &gunzip{z, err}
}

// gunzip explains the errors of a gzip stream.
type gunzip struct {
	z   *gzip.Reader
	err error
}

func (g *gunzip) Read(p []byte) (n int, err error) {
	if g.err == nil {
		n, g.err = g.z.Read(p)
	}
	switch {
	case g.err == nil, errors.Is(g.err, io.EOF):
		return n, g.err
	// What follows a whole member may be padding, or the start of one that was never written.
	case errors.Is(g.err, io.ErrUnexpectedEOF), g.z != nil && errors.Is(g.err, gzip.ErrHeader):
		return n, usage.Wrap(ErrCutShort)
	}
	return n, usage.Errorf("the compressed data is damaged (%w); save or download it again", g.err)
}

// capped fails once more than MaxBytes have been read.
type capped struct {
	r    io.Reader
	read int64
}

func (c *capped) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.read += int64(n)
	if c.read > MaxBytes {
		return n, tooLarge("the unpacked file")
	}
	return n, err
}

// detectPacked tells the format inside a gzip file. Those that are read by position must be unpacked first.
func detectPacked(name string, r io.Reader) (Kind, error) {
	head, err := io.ReadAll(io.LimitReader(unpacked(r), headBytes))
	if err != nil && (len(head) == 0 || !errors.Is(err, ErrCutShort)) {
		return "", named(name, err)
	}
	what := "data"
	if !isGzip(head) {
		kind, err := DetectBytes(name, head)
		if kind == Text || kind == OpenBCI || kind == GraphML || kind == AtlasXML || kind == MAT || kind == FIF {
			return kind, nil
		}
		if err == nil {
			what = string(kind)
		}
	}
	return "", usage.Errorf("%s is %s compressed with gzip; unpack it first, as only text, MAT and FIF files are read packed", name, what)
}
