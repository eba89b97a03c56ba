package planning

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
	"entrain/internal/files/recording"
	"entrain/sim/fc"
)

// fcPass is one reading of a recording.
type fcPass struct {
	info recording.Info
	// kept has the regions that go into sum.
	kept []int
	sum  *fc.Accumulator
	// measured counts the samples in which any region has a value, and ranges describes them.
	measured int64
	ranges   []valueRange
	// censored counts the samples that were left out, and used those that remain after the drop.
	censored, firstCensored, used int64
}

type valueRange struct {
	count     int64
	low, high float64
}

func (r *valueRange) add(v float64) {
	if math.IsNaN(v) {
		return
	}
	if r.count == 0 {
		r.low = v
		r.high = v
	}
	r.count++
	r.low = min(r.low, v)
	r.high = max(r.high, v)
}

// correlate returns the FC of the recording, with NaN for the regions that have no signal.
// Those show only at the end, so a recording that has any is read a second time without them.
func (r *FCRequest) correlate() (*mat.SymDense, *fcPass, error) {
	pass, err := r.read(nil)
	if err != nil {
		return nil, nil, err
	}
	regions := len(pass.kept)
	// Too short a recording makes every region constant, and has an error of its own.
	if live := pass.live(); len(live) < regions && pass.info.Samples > 2 {
		if len(live) < 2 {
			return nil, nil, usage.Errorf("%s: FC needs 2 regions with a signal, but %d of %d are missing or constant; check --time-axis and --channels", r.Path, regions-len(live), regions)
		}
		pass, err = r.read(live)
		if err != nil {
			return nil, nil, err
		}
	}
	c, err := pass.sum.Result()
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", r.Path, err)
	}
	full := mat.NewSymDense(regions, slices.Repeat([]float64{math.NaN()}, regions*regions))
	for a, i := range pass.kept {
		for b, j := range pass.kept {
			full.SetSym(i, j, c.At(a, b))
		}
	}
	return full, pass, nil
}

// read streams some regions of the recording through the pipeline, or with nil all of them.
func (r *FCRequest) read(kept []int) (*fcPass, error) {
	in, err := recording.Open(r.Path, r.Recording)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	p := &fcPass{info: in.Info(), kept: kept}
	regions := len(p.info.Labels)
	if p.info.RateHz == 0 {
		return nil, in.Explain(usage.Errorf("%s states no sample rate; give --tr SECONDS or --rate HZ", r.Path))
	}
	if regions < 2 || regions > network.MaxRegions {
		return nil, in.Explain(usage.Errorf("%s: FC needs 2 to %d regions, not %d; check --time-axis and --channels", r.Path, network.MaxRegions, regions))
	}
	if kept == nil {
		for i := range regions {
			p.kept = append(p.kept, i)
		}
	}
	p.ranges = make([]valueRange, regions)
	p.sum, err = fc.NewAccumulator(len(p.kept), p.info.RateHz, r.Options)
	if err != nil {
		return nil, err
	}
	row := make([]float64, regions)
	values := make([]float64, len(p.kept))
	dropped := r.Options.Drop.Seconds()*p.info.RateHz - 1e-9
	for sample := int64(0); ; sample++ {
		err := in.Read(row)
		if errors.Is(err, io.EOF) {
			return p, nil
		}
		if err != nil {
			return nil, err
		}
		if !p.gather(values, row) {
			p.censor(sample)
			continue
		}
		p.sum.Add(values)
		if float64(sample) >= dropped {
			p.used++
		}
	}
}

// gather copies the kept regions of row to dst, and reports whether they all have a value.
func (p *fcPass) gather(dst, row []float64) bool {
	if isBlank(row) {
		return false
	}
	p.measured++
	for a, i := range p.kept {
		dst[a] = row[i]
		p.ranges[i].add(row[i])
	}
	return !slices.ContainsFunc(dst, math.IsNaN)
}

// isBlank reports whether a whole volume was censored: as NaN or, as AFNI does it, as zeros.
func isBlank(row []float64) bool {
	const fewestZeros = 4 // Fewer channels may all be 0 by chance.
	zeros := 0
	for _, v := range row {
		if v == 0 {
			zeros++
		} else if !math.IsNaN(v) {
			return false
		}
	}
	return zeros == 0 || zeros >= fewestZeros
}

func (p *fcPass) censor(sample int64) {
	if p.censored == 0 {
		p.firstCensored = sample
	}
	p.censored++
	p.sum.Skip()
}

// live lists the regions that vary, and have a value in at least half of the samples that were measured.
func (p *fcPass) live() []int {
	return slices.DeleteFunc(slices.Clone(p.kept), func(i int) bool {
		r := p.ranges[i]
		return r.low == r.high || 2*r.count < p.measured
	})
}

func (p *fcPass) missing() []int {
	var regions []int
	for i := range p.info.Labels {
		if !slices.Contains(p.kept, i) {
			regions = append(regions, i)
		}
	}
	return regions
}

func (p *fcPass) notes() []string {
	notes := slices.Clone(p.info.Notes)
	if missing := p.missing(); missing != nil {
		notes = append(notes, fmt.Sprintf("Constant or mostly missing, so left out of the analysis, with NaN for their FC: %s.", format.List(pick(p.info.Labels, missing))))
	}
	if p.censored > 0 {
		notes = append(notes, fmt.Sprintf("Censored %s in which a value is missing or all are 0, from sample %d on; FC is over the %d that remain after the drop.",
			words.Count(p.censored, "sample"), p.firstCensored+1, p.used))
	}
	return notes
}
