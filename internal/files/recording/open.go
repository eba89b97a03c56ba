package recording

import (
	"cmp"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/format/brainvision"
	"entrain/internal/files/format/edf"
	"entrain/internal/files/format/eeglab"
	"entrain/internal/files/format/fif"
	"entrain/internal/files/format/openbci"
	"entrain/internal/files/format/openephys"
	"entrain/internal/files/format/xdf"
	"entrain/internal/files/recording/series"
)

// reader is how to open one format.
type reader struct {
	open func(in *input) (*series.Series, error)
	// part is what FILE:PART names.
	part part
}

type part int

const (
	noPart part = iota
	variablePart
	streamPart
)

// readers has every format that may hold a signal. Package format tells them apart.
var readers = map[format.Kind]reader{
	format.EDF:         {open: openEDF},
	format.BDF:         {open: openEDF},
	format.BrainVision: {open: openBrainVision},
	format.FIF:         {open: openFIF},
	format.OpenBCI:     {open: openOpenBCI},
	format.XDF:         {openXDF, streamPart},
	format.OpenEphys:   {openOpenEphys, streamPart},
	format.NPY:         {open: openNPY},
	format.NPZ:         {openVariable, variablePart},
	format.MAT:         {openMAT, variablePart},
	format.Text:        {open: openTable},
	format.XLSX:        {openTable, variablePart},
}

// input is an open file, and what was asked of it.
type input struct {
	*io.SectionReader
	// Options lose their Channels if the format has chosen them itself.
	Options
	path, variable string
	kind           format.Kind
	// files are closed with the recording.
	files []io.Closer
}

func (r *Reader) open(variable string, o Options) error {
	if err := o.check(); err != nil {
		return err
	}
	in, err := openInput(r.path, variable, o)
	if err != nil {
		return err
	}
	s, err := in.read()
	r.files = in.files
	if err != nil {
		return err
	}
	return series.Explain(r.adopt(s, in.Options), s.Notes)
}

func openInput(path, variable string, o Options) (*input, error) {
	kind, err := format.Detect(path)
	if err != nil {
		return nil, err
	}
	if kind == format.OpenEphys {
		var stream string
		if path, stream, err = format.OpenEphysStructure(path); err != nil {
			return nil, err
		}
		o.Stream = cmp.Or(o.Stream, stream)
	}
	file, err := format.Open(path)
	if err != nil {
		return nil, err
	}
	stat, err := file.Stat()
	if err != nil {
		file.Close()
		return nil, err
	}
	return &input{io.NewSectionReader(file, 0, stat.Size()), o, path, variable, kind, []io.Closer{file}}, nil
}

func (in *input) read() (*series.Series, error) {
	reader, ok := readers[in.kind]
	switch {
	case !ok:
		return nil, usage.Errorf("a %s file holds a network; give a recording", in.kind)
	case in.variable != "" && reader.part == noPart:
		return nil, usage.Errorf("this %s file has no variables; leave out :%s, and choose channels with --channels", in.kind, in.variable)
	case in.variable != "" && reader.part == streamPart:
		in.Stream = in.variable
	}
	return reader.open(in)
}

// inFolder opens a format that may have further files beside the one named.
func (in *input) inFolder(open func(dir fs.FS, name string) (*series.Series, io.Closer, error)) (*series.Series, error) {
	s, data, err := open(os.DirFS(filepath.Dir(in.path)), filepath.Base(in.path))
	if data != nil {
		in.files = append(in.files, data)
	}
	return s, err
}

func openEDF(in *input) (*series.Series, error) {
	f, err := edf.Open(in, in.Size())
	if err != nil {
		return nil, err
	}
	wanted := in.Channels
	in.Channels = nil
	return f.Series(wanted)
}

func openBrainVision(in *input) (*series.Series, error) { return in.inFolder(brainvision.Open) }

func openFIF(in *input) (*series.Series, error) { return in.inFolder(fif.Open) }

func openOpenBCI(in *input) (*series.Series, error) { return openbci.Open(in.path, in, in.Size()) }

func openXDF(in *input) (*series.Series, error) { return xdf.Open(in, in.Size(), in.Stream, in.RateHz) }

func openOpenEphys(in *input) (*series.Series, error) {
	return in.inFolder(func(dir fs.FS, name string) (*series.Series, io.Closer, error) {
		return openephys.Open(dir, name, in.Stream)
	})
}

func openMAT(in *input) (*series.Series, error) {
	if in.variable == "" {
		if dataset := in.dataset(); dataset != nil {
			return in.inFolder(dataset.Open)
		}
	}
	return openVariable(in)
}

// dataset returns the EEGLAB dataset in a MAT file, or nil. One of version 7.3
// must be loaded whole to tell, which is done only if it is named as a dataset.
func (in *input) dataset() *eeglab.Dataset {
	dataset := eeglab.Scan(in, in.Size())
	if dataset != nil || !strings.EqualFold(filepath.Ext(in.path), ".set") {
		return dataset
	}
	arrays, _ := format.ReadArrays(in.path) // Reading it as variables reports the error.
	return eeglab.FromArrays(arrays)
}

// IsDataset reports whether a MAT file holds an EEGLAB dataset.
func IsDataset(path string) bool {
	in, err := openInput(path, "", Options{})
	if err != nil {
		return false
	}
	defer in.files[0].Close()
	return in.kind == format.MAT && in.dataset() != nil
}

func (o Options) check() error {
	if err := series.CheckRate(o.RateHz); o.RateHz != 0 && err != nil {
		return usage.Errorf("%w; correct --rate", err)
	}
	if o.TimeAxis != "" && o.TimeAxis != axisRows && o.TimeAxis != axisColumns {
		return usage.Errorf("--time-axis is %q; give rows or columns", o.TimeAxis)
	}
	if d := format.Decimal(o.Decimal); d != format.Unsure && d != format.Point && d != format.Comma {
		return usage.Errorf("--decimal is %q; give point or comma", o.Decimal)
	}
	return nil
}
