// Package fif reads the raw recordings of MNE and Neuromag (.fif), also gzipped or
// split into several files. Values are those of MNE's get_data: projectors are
// not applied.
package fif

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/recording/series"
)

const (
	maxParts = 1024

	channelBytes   = 96
	triggerChannel = 3
	roleNextFile   = 2
)

// units names the physical units by their codes.
var units = map[int32]string{3: "s", 6: "mol", 107: "V", 110: "S", 112: "T", 114: "degC", 117: "V/m2", 201: "T/m"}

// Open reads the recording whose first file has the given name in dir. The
// files of dir must implement io.ReaderAt. The caller closes what is returned with it.
func Open(dir fs.FS, name string) (*series.Series, io.Closer, error) {
	s := &series.Series{Format: "FIF"}
	first, err := survey(dir, name, s)
	if err != nil {
		return nil, nil, err
	}
	if first.buffers == 0 {
		return nil, nil, series.Explain(usage.Errorf("this FIF file holds no raw data; give a continuous recording, not epochs or averages"), s.Notes)
	}
	if err := series.CheckRate(first.rateHz); err != nil {
		return nil, nil, usage.Errorf("%w; save the file again", err)
	}
	s.Channels = first.channels
	s.RateHz = first.rateHz
	if first.bad != nil {
		s.Note("The file marks these channels as bad; --channels can leave them out: %s.", format.List(first.bad))
	}
	c := &cursor{dir: dir, parts: addParts(dir, first, s)}
	s.Next = c.next
	return s, c, nil
}

// addParts follows the chain of files into which a long recording is split.
func addParts(dir fs.FS, first *part, s *series.Series) []*part {
	parts := []*part{first}
	for last := first; last.continues; {
		name := last.nextName(dir, first.name)
		if len(parts) == maxParts || slices.ContainsFunc(parts, func(p *part) bool { return p.name == name }) {
			s.Note("The files from %q on were not read, as they repeat or exceed the limit of %d.", name, maxParts)
			break
		}
		extended := *s
		next, err := survey(dir, name, &extended)
		if err != nil || !slices.Equal(next.channels, first.channels) {
			s.Note("The recording goes on in %q, which is missing or does not match, so it ends early.", name)
			break
		}
		*s = extended
		parts = append(parts, next)
		last = next
	}
	if len(parts) > 1 {
		s.Note("The recording is split, and %d files were read.", len(parts))
	}
	return parts
}

// part is what a first pass learns about one file.
type part struct {
	name     string
	rateHz   float64
	channels []series.Channel
	factors  []float64
	renamed  int // channels that have been given their full names
	bad      []string

	buffers, samples int64
	// What was skipped since the last buffer.
	skippedBuffers, skippedSamples int64

	// continues is set if a file follows, which is given by name, number or both.
	continues, inNext bool
	nextFile          string
	nextNumber        int32
}

// survey reads a file's header, and adds its length and gaps to s.
func survey(dir fs.FS, name string, s *series.Series) (*part, error) {
	t, err := openTags(dir, name)
	if err != nil {
		return nil, err
	}
	defer t.file.Close()
	p := &part{name: name}
	for err == nil {
		if t.kind == tagBuffer && t.inRawData() {
			err = p.countBuffer(t, s)
		} else {
			err = p.read(t)
		}
		if err == nil {
			err = t.advance()
		}
	}
	switch {
	case errors.Is(err, errDamaged):
		s.Note("%q is cut short or damaged near byte %d, and was read up to there.", name, t.at)
	case !errors.Is(err, io.EOF):
		return nil, err
	}
	return p, nil
}

// read takes in a tag other than a buffer, if it matters in its block.
func (p *part) read(t *tags) error {
	block := t.block()
	if t.inRawData() {
		block = blockRaw
	}
	take := readers[[2]int32{block, t.kind}]
	if take == nil {
		return nil
	}
	content, err := t.content()
	if err != nil {
		return err
	}
	take(p, content)
	if len(p.channels) > series.MaxChannels {
		return usage.Errorf("the file exceeds the limit of %d channels; save fewer", series.MaxChannels)
	}
	return nil
}

// readers has what to do with a tag's content, by the kinds of block and tag.
var readers = map[[2]int32]func(p *part, content []byte){
	{blockInfo, tagRate}:                 func(p *part, b []byte) { p.rateHz = float(b, 0) },
	{blockInfo, tagChannel}:              (*part).addChannel,
	{blockChannel, tagChannelName}:       (*part).rename,
	{blockBadChannels, tagChannelsNamed}: func(p *part, b []byte) { p.bad = strings.Split(string(b), ":") },
	{blockRaw, tagSkipBuffers}:           func(p *part, b []byte) { p.skippedBuffers += int64(max(0, word(b, 0))) },
	{blockRaw, tagSkipSamples}:           func(p *part, b []byte) { p.skippedSamples += int64(max(0, word(b, 0))) },
	{blockReference, tagRole}: func(p *part, b []byte) {
		p.inNext = word(b, 0) == roleNextFile
		p.continues = p.continues || p.inNext
	},
	{blockReference, tagFileName}: func(p *part, b []byte) {
		if p.inNext {
			p.nextFile = path.Base(strings.ReplaceAll(string(b), `\`, "/"))
		}
	},
	{blockReference, tagFileNumber}: func(p *part, b []byte) {
		if p.inNext {
			p.nextNumber = word(b, 0)
		}
	},
}

// addChannel reads a channel's description: two numbers, its kind, two factors,
// thirteen words on its sensor, its unit, a multiplier that MNE ignores, and 16
// bytes of name.
func (p *part) addChannel(b []byte) {
	if len(b) < channelBytes || p.buffers > 0 {
		return
	}
	name, _, _ := bytes.Cut(b[80:channelBytes], []byte{0})
	channel := series.Channel{Label: strings.ToValidUTF8(string(name), "?"), Unit: units[word(b, 18)]}
	if word(b, 2) == triggerChannel {
		channel.Unit = "" // Its codes are said to be volts.
	}
	p.channels = append(p.channels, channel)
	p.factors = append(p.factors, float(b, 3)*float(b, 4))
}

// rename gives the next channel the name that its description had no room for.
func (p *part) rename(b []byte) {
	if p.renamed < len(p.channels) {
		p.channels[p.renamed].Label = strings.ToValidUTF8(string(b), "?")
		p.renamed++
	}
}

// countBuffer reads past a buffer, and counts the samples that are there.
func (p *part) countBuffer(t *tags, s *series.Series) error {
	element, ok := numberTypes[t.dataType]
	if !ok {
		return usage.Errorf("its samples are complex or of an unknown type (%d); save real values", t.dataType)
	}
	frame := int64(element.Size * len(p.channels))
	start := t.at
	if frame == 0 || (t.end-start)%frame != 0 {
		return errDamaged
	}
	cut := t.skipTo(t.end)
	samples := (t.at - start) / frame
	lost := min(p.skippedBuffers, 1<<31)*((t.end-start)/frame) + p.skippedSamples
	// A skip before the first sample is only a late start.
	if lost > 0 && samples > 0 && s.Stored > 0 {
		s.Gaps = append(s.Gaps, series.Gap{Before: s.Stored, Length: lost})
	}
	p.skippedBuffers, p.skippedSamples = 0, 0
	p.buffers++
	p.samples += samples
	s.Stored += samples
	if cut != nil {
		return errDamaged
	}
	return nil
}

// nextName returns the name of the file that follows. If the stated one is not
// there, the files may have been renamed together, as NAME.fif and NAME-1.fif.
func (p *part) nextName(dir fs.FS, first string) string {
	i := strings.LastIndex(first, ".fif")
	if i < 0 {
		return p.nextFile
	}
	numbered := fmt.Sprintf("%s-%d%s", first[:i], p.nextNumber, first[i:])
	for _, name := range []string{p.nextFile, numbered} {
		if _, err := fs.Stat(dir, name); err == nil {
			return name
		}
	}
	return cmp.Or(p.nextFile, numbered)
}

// cursor walks through the samples of all parts.
type cursor struct {
	dir   fs.FS
	parts []*part // still to be opened
	// The open part, and its samples that are still to be read.
	tags    *tags
	factors []float64
	left    int64
	sample  func(dst []float64) error
	// dataType is the one that sample reads.
	dataType int32
}

func (c *cursor) next(dst []float64) error {
	for c.left == 0 {
		if err := c.openPart(); err != nil {
			return err
		}
	}
	t := c.tags
	for t.kind != tagBuffer || !t.inRawData() || t.at == t.end {
		if err := t.advance(); err != nil {
			return io.EOF
		}
	}
	if c.sample == nil || c.dataType != t.dataType {
		c.dataType = t.dataType
		c.sample = series.Interleaved(t, numberTypes[t.dataType], c.factors)
	}
	c.left--
	return c.sample(dst)
}

func (c *cursor) openPart() error {
	if err := c.Close(); err != nil {
		return err
	}
	p := c.parts[0]
	t, err := openTags(c.dir, p.name)
	if err != nil {
		return err
	}
	*c = cursor{dir: c.dir, parts: c.parts[1:], tags: t, factors: p.factors, left: p.samples}
	return nil
}

func (c *cursor) Close() error {
	if c.tags == nil {
		return nil
	}
	file := c.tags.file
	c.tags = nil
	return file.Close()
}
