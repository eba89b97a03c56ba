package recording

import (
	"io"
	"os"
	"path/filepath"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/format/brainvision"
	"entrain/internal/files/format/edf"
	"entrain/internal/files/format/openbci"
	"entrain/internal/files/format/xdf"
	"entrain/internal/files/recording/series"
)

// input is an open file, and the variable, sheet or stream that was named with it.
type input struct {
	*io.SectionReader
	path, variable string
	kind           format.Kind
}

func (r *Reader) open(variable string, o Options) error {
	if err := o.check(); err != nil {
		return err
	}
	kind, err := format.Detect(r.path)
	if err != nil {
		return err
	}
	file, err := format.Open(r.path)
	if err != nil {
		return err
	}
	r.files = append(r.files, file)
	stat, err := file.Stat()
	if err != nil {
		return err
	}
	in := input{io.NewSectionReader(file, 0, stat.Size()), r.path, variable, kind}
	switch {
	case kind == format.XDF && variable != "":
		o.Stream = variable
	case variable != "" && kind != format.NPZ && kind != format.MAT && kind != format.XLSX:
		return usage.Errorf("this %s file has no variables; leave out :%s, and choose channels with --channels", kind, variable)
	}
	s, err := r.openFormat(in, &o)
	if err != nil {
		return err
	}
	return r.adopt(s, o)
}

// openFormat clears o.Channels if the format has chosen them itself.
func (r *Reader) openFormat(in input, o *Options) (*series.Series, error) {
	switch in.kind {
	case format.EDF, format.BDF:
		f, err := edf.Open(in, in.Size())
		if err != nil {
			return nil, err
		}
		wanted := o.Channels
		o.Channels = nil
		return f.Series(wanted)
	case format.BrainVision:
		s, data, err := brainvision.Open(os.DirFS(filepath.Dir(in.path)), filepath.Base(in.path))
		if err == nil {
			r.files = append(r.files, data)
		}
		return s, err
	case format.XDF:
		return xdf.Open(in, in.Size(), o.Stream, o.RateHz)
	case format.OpenBCI:
		return openbci.Open(in.path, in, in.Size())
	case format.NPY:
		return openNPY(in, o.TimeAxis)
	case format.NPZ, format.MAT:
		return openVariable(in, o.TimeAxis)
	case format.Text, format.XLSX:
		return openTable(in, *o)
	}
	return nil, usage.Errorf("a %s file holds a network; give a recording", in.kind)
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
