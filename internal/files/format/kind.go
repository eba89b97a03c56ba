package format

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"io"
	"path"
	"regexp"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format/matlab"
)

// Kind is a file format. Its value is the format's name, for people.
type Kind string

// The formats that Detect knows.
const (
	Text        Kind = "text"
	XLSX        Kind = "xlsx"
	TVB         Kind = "TVB zip"
	NPY         Kind = "npy"
	NPZ         Kind = "npz"
	MAT         Kind = "MAT"
	GraphML     Kind = "GraphML"
	AtlasXML    Kind = "atlas XML"
	EDF         Kind = "EDF"
	BDF         Kind = "BDF"
	BrainVision Kind = "BrainVision"
	XDF         Kind = "XDF"
	OpenBCI     Kind = "OpenBCI"
	FIF         Kind = "FIF"
	OpenEphys   Kind = "Open Ephys"
)

// HasArrays reports whether ReadArrays reads the format.
func (k Kind) HasArrays() bool { return k == NPY || k == NPZ || k == MAT }

// Detect tells a file's format from its content. For a file that entrain cannot
// read, the error says what it seems to be and how to save it again.
func Detect(path string) (Kind, error) {
	if len(findStructures(path)) > 0 {
		return OpenEphys, nil
	}
	f, err := Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return "", usage.Wrap(err)
	}
	return detect(path, f, info.Size())
}

// DetectBytes is Detect for a file in memory.
func DetectBytes(name string, data []byte) (Kind, error) {
	return detect(name, bytes.NewReader(data), int64(len(data)))
}

// headBytes is how much of a file shows its format.
const headBytes = 8192

var (
	atlasXML = regexp.MustCompile(`<atlas[\s>]`)
	graphML  = regexp.MustCompile(`<(\w+:)?graphml[\s>]`)
	markup   = regexp.MustCompile(`(?i)^<(\?xml|!doctype|html)`)
)

func detect(name string, r io.ReaderAt, size int64) (Kind, error) {
	if size == 0 {
		return "", usage.Errorf("%s is empty; save or download it again", name)
	}
	head := make([]byte, min(size, headBytes))
	if _, err := r.ReadAt(head, 0); err != nil && err != io.EOF {
		return "", named(name, err)
	}
	for _, f := range recordingFormats {
		if f.begins(head) {
			return f.kind, nil
		}
	}
	has := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case isGzip(head):
		return detectPacked(name, io.NewSectionReader(r, 0, size))
	case has("\x93NUMPY"):
		return NPY, nil
	case has("PK\x03\x04"), has("PK\x05\x06"):
		return detectZip(name, r, size)
	case matlab.Is(head):
		return MAT, nil
	}
	if what := foreign(head); what != "" {
		return "", usage.Errorf("%s is %s", name, what)
	}
	return detectText(name, head)
}

// foreign describes a format that is known but not read, with a remedy.
func foreign(head []byte) string {
	for _, f := range []struct{ magic, what string }{
		{"BZh91AY", "compressed with bzip2; unpack it first"},
		{"\xd0\xcf\x11\xe0", "an old or password-protected Office file; save it as plain xlsx or CSV"},
		{"\x89HDF", "an HDF5 file; export the array as npy or CSV"},
		{"entrain run\n", "a recorded run; give it to 'entrain report' or 'entrain export'"},
		{"%PDF-", "a PDF document; give the data as CSV"},
		{"\x89PNG", "a picture; give the data as CSV"},
		{"{\\rtf", "rich text; save it as plain text"},
		{"version https://git-lfs", "a Git LFS pointer; fetch the data with 'git lfs pull'"},
		{"# Created by Octave", "in Octave's text format; save it again with save -v7"},
	} {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return f.what
		}
	}
	return ""
}

func detectText(name string, head []byte) (Kind, error) {
	text, err := DecodeText(head)
	cutText := errors.Is(err, ErrCutShort) && strings.Contains(text, "\n")
	if err != nil && !cutText {
		remedy := cmp.Or(dataFiles[strings.ToLower(path.Ext(name))], "give CSV, xlsx, npy, npz, MAT, a TVB zip, GraphML, "+recordingNames())
		return "", usage.Errorf("%s is binary, in no format that entrain knows; %s", name, remedy)
	}
	text = strings.TrimSpace(text)
	switch {
	case strings.HasPrefix(text, "<") && graphML.MatchString(text):
		return GraphML, nil
	case strings.HasPrefix(text, "<") && atlasXML.MatchString(text):
		return AtlasXML, nil
	case markup.MatchString(text):
		return "", usage.Errorf("%s is a web page or XML other than GraphML or an atlas; download the raw data, or export it as CSV", name)
	}
	return Text, nil
}

func detectZip(name string, r io.ReaderAt, size int64) (Kind, error) {
	z, err := zip.NewReader(r, size)
	if z == nil {
		return "", usage.Errorf("%s is a damaged zip archive (%w); save or download it again", name, err)
	}
	for _, f := range z.File {
		base := strings.ToLower(path.Base(f.Name))
		switch {
		case f.Name == "xl/workbook.xml":
			return XLSX, nil
		case f.Name == "content.xml":
			return "", usage.Errorf("%s is an OpenDocument file; save it as xlsx or CSV", name)
		case strings.HasSuffix(base, ".npy"):
			return NPZ, nil
		case strings.Contains(base, "weights"):
			return TVB, nil
		}
	}
	return "", usage.Errorf("%s is a zip archive with no weights.txt, npy array or workbook; unpack it and name one file", name)
}
