package format

import (
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"path"
	"strings"

	"entrain/internal/base/usage"
)

// Beyond an allowance, an archive may expand only by a ratio that zip itself
// cannot reach, so that a small bz2 bomb is refused early.
const (
	allowance = 32 << 20
	maxRatio  = 2000
)

// archive is a zip file whose members together may expand to MaxBytes.
type archive struct {
	name  string
	files []*zip.File
	left  int64
}

func openArchive(name string, data []byte) (*archive, error) {
	// Names that would be unsafe to unpack come with an error, but we unpack nothing.
	z, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if z == nil {
		return nil, damaged(name, err)
	}
	a := &archive{name: name, left: min(MaxBytes, allowance+maxRatio*int64(len(data)))}
	for _, f := range z.File {
		// The Finder adds a hidden twin of each member.
		if !f.FileInfo().IsDir() && !strings.HasPrefix(path.Base(f.Name), "._") {
			a.files = append(a.files, f)
		}
	}
	return a, nil
}

func damaged(name string, err error) error {
	return usage.Errorf("%s is damaged (%w); save or download it again", name, err)
}

func expandsTooFar(name string) error {
	return usage.Errorf("%s expands to more than the limit of %d MiB, or %d times its size; save only the part that you need", name, MaxBytes>>20, maxRatio)
}

// open expands a member, and expands it again if its name ends in .bz2.
func (a *archive) open(f *zip.File) (io.Reader, error) {
	if f.UncompressedSize64 > uint64(a.left) {
		return nil, expandsTooFar(a.name)
	}
	// A member in memory needs no closing.
	var r io.Reader
	r, err := f.Open()
	if err != nil {
		return nil, damaged(a.name, err)
	}
	if strings.HasSuffix(f.Name, ".bz2") {
		r = bzip2.NewReader(r)
	}
	return member{a, r}, nil
}

// member counts what is read against the archive's limit.
type member struct {
	archive *archive
	r       io.Reader
}

func (m member) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.archive.left -= int64(n)
	if m.archive.left < 0 {
		return n, expandsTooFar("the archive")
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged("the archive", err)
	}
	return n, err
}

// Connectivity holds the tables of an archive from The Virtual Brain. All but
// Weights may be nil.
type Connectivity struct {
	Weights, Lengths, Centres *Table
}

// ParseTVB reads a connectivity archive from The Virtual Brain.
func ParseTVB(name string, data []byte) (*Connectivity, error) {
	a, err := openArchive(name, data)
	if err != nil {
		return nil, err
	}
	var c Connectivity
	if c.Weights, err = a.table("weights"); err != nil {
		return nil, err
	}
	if c.Weights == nil {
		return nil, usage.Errorf("%s has no weights.txt; unpack it and name one file", name)
	}
	if c.Lengths, err = a.table("tract_lengths", "tracts"); err != nil {
		return nil, err
	}
	c.Centres, err = a.table("centres", "centers")
	return &c, err
}

// table reads the one member whose name contains one of the words, or returns nil.
func (a *archive) table(words ...string) (*Table, error) {
	var found *zip.File
	for _, f := range a.files {
		for _, word := range words {
			if !strings.Contains(strings.ToLower(path.Base(f.Name)), word) {
				continue
			}
			if found != nil && found != f {
				return nil, usage.Errorf("%s has both %s and %s; keep one of them in the archive", a.name, Quote(found.Name), Quote(f.Name))
			}
			found = f
		}
	}
	if found == nil {
		return nil, nil
	}
	r, err := a.open(found)
	if err != nil {
		return nil, err
	}
	return readTable(a.name+", member "+Quote(found.Name), r, Unsure)
}
