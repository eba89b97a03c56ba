package format

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
)

// recordingFormats has the formats that hold nothing but recordings, each with a
// test of a file's first bytes. Package recording has their readers.
var recordingFormats = []recordingFormat{
	{EDF, isEDF},
	{BDF, startsWith("\xffBIOSEMI")},
	{BrainVision, isBrainVision},
	{XDF, startsWith("XDF:")},
	{FIF, startsWith("\x00\x00\x00\x64\x00\x00\x00\x1f\x00\x00\x00\x14")},
	{OpenEphys, textMatches(`^\{\s*"(GUI version"|continuous"\s*:|(events|spikes)"\s*:(?s:.*)"(continuous|folder_name)"\s*:)`)},
	{OpenBCI, textMatches(`(?i)^"?% *open *bci`)},
}

type recordingFormat struct {
	kind   Kind
	begins func(head []byte) bool
}

// dataFiles has advice on the files that are opened through another, by extension.
var dataFiles = map[string]string{
	".eeg":        "for BrainVision, name the .vhdr file beside it",
	".fdt":        "for EEGLAB, name the .set file beside it",
	".continuous": "record in the Open Ephys GUI's binary format, or export it as npy",
}

// IsRecording reports whether the format holds nothing but recordings.
func (k Kind) IsRecording() bool {
	return slices.ContainsFunc(recordingFormats, func(f recordingFormat) bool { return f.kind == k })
}

func recordingNames() string {
	var names []string
	for _, f := range recordingFormats {
		names = append(names, string(f.kind))
	}
	return strings.Join(names, ", ") + " or EEGLAB"
}

func startsWith(magic string) func([]byte) bool {
	return func(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }
}

// textMatches tests the text with which a file begins, in any encoding.
func textMatches(pattern string) func([]byte) bool {
	re := regexp.MustCompile(pattern)
	return func(head []byte) bool {
		if isGzip(head) {
			return false
		}
		text, _ := DecodeText(head) // What comes before binary data is enough.
		return re.MatchString(strings.TrimSpace(text))
	}
}

// Other makers write their own first line, but have the same sections.
var isBrainVision = textMatches(`^(?i:brain *vision.*(header|marker) *file)|(^|\n)\[Common Infos\]`)

var edfStart = regexp.MustCompile(`^[ \d]\d\D[ \d]\d\D..[ \d]\d\D[ \d]\d\D[ \d]\d *\d+[ \x00]`)

// isEDF looks for the version, and for a start date or a size that fits the
// number of signals. Some writers pad the fields with NUL.
func isEDF(head []byte) bool {
	const blockBytes = 256
	field := func(from, to int) string { return strings.Trim(string(head[from:to]), " \x00") }
	if len(head) < blockBytes || field(0, 8) != "0" {
		return false
	}
	signals, err := strconv.Atoi(field(252, 256))
	return edfStart.Match(head[168:]) || err == nil && field(184, 192) == strconv.Itoa((signals+1)*blockBytes)
}

const structureFile = "structure.oebin"

// findStructures returns the structure files of the Open Ephys recordings in a
// folder, or that of a continuous.dat.
func findStructures(path string) []string {
	if filepath.Base(path) == "continuous.dat" {
		structure := filepath.Join(path, "..", "..", "..", structureFile)
		if _, err := os.Stat(structure); err == nil {
			return []string{structure}
		}
	}
	// A session holds record nodes, those experiments, and those recordings.
	for _, folders := range []string{"", "recording*/", "experiment*/recording*/", "*/experiment*/recording*/"} {
		found, _ := fs.Glob(os.DirFS(path), folders+structureFile) // The patterns are valid.
		for i, name := range found {
			found[i] = filepath.Join(path, name)
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// OpenEphysStructure returns the structure file of the Open Ephys recording at
// path, which may be that file, a folder above it or a stream's continuous.dat.
// For the last it also returns the stream.
func OpenEphysStructure(path string) (structure, stream string, err error) {
	switch found := findStructures(path); {
	case len(found) == 0:
		return path, "", nil
	case len(found) > 1:
		return "", "", usage.Errorf("%s holds %d Open Ephys recordings; name one, as in %s", path, len(found), filepath.Dir(found[0]))
	case filepath.Base(path) == "continuous.dat":
		folder, err := filepath.Abs(filepath.Dir(path))
		return found[0], filepath.Base(folder), err
	default:
		return found[0], "", nil
	}
}
