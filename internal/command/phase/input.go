package phase

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/estimator"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/label"
	"entrain/internal/files/recording"
	"entrain/internal/loop/clean"
	"entrain/internal/loop/montage"
)

// An input reads the wanted channels of a recording, and those of its reference.
type input struct {
	*recording.Reader
	wanted, reference []int     // places in a sample
	sample            []float64 // as read
	held              []float64 // the latest finite values
	signal            []float64 // the wanted channels less the reference
	notes             []string
	dbs               *clean.Bank
	// mix makes the wanted channels of the sample's first ones. It is nil where they are all that is read.
	mix *mat.Dense
}

func openInput(path string, o Options) (*input, error) {
	in := new(input)
	var err error
	if len(o.Reference)+len(o.Laplacian) > 0 {
		if o.Recording.Channels, err = in.place(path, o); err != nil {
			return nil, err
		}
	}
	if in.Reader, err = recording.Open(path, o.Recording); err != nil {
		return nil, err
	}
	if err := in.RequireRate(); err != nil {
		in.Close()
		return nil, err
	}
	n := len(in.Info().Labels)
	if in.wanted == nil {
		for i := range n {
			in.wanted = append(in.wanted, i)
		}
	}
	in.sample = make([]float64, n)
	in.held = make([]float64, n)
	in.signal = make([]float64, len(in.wanted))
	return in, nil
}

// place returns the labels of the wanted channels, their neighbours and the reference together, and
// notes where each lies among them.
func (in *input) place(path string, o Options) (all []string, err error) {
	mix, err := in.laplacian(path, o)
	if err != nil {
		return nil, err
	}
	in.mix = mix.Weights
	all = mix.Labels
	for place := range in.mix.RawMatrix().Rows {
		in.wanted = append(in.wanted, place)
	}
	if len(o.Reference) == 0 {
		return all, nil
	}
	reference, leftOut, err := referenceLabels(path, o)
	if err != nil {
		return nil, err
	}
	in.notes = append(in.notes, montage.ReferenceNotes(reference, leftOut)...)
	for _, name := range reference {
		if !slices.Contains(all, name) {
			all = append(all, name)
		}
		in.reference = append(in.reference, slices.Index(all, name))
	}
	return all, nil
}

// referenceLabels returns the channels to subtract, and those that an average leaves out.
func referenceLabels(path string, o Options) (reference, leftOut []string, err error) {
	if len(o.Reference) != 1 || !strings.EqualFold(o.Reference[0], "average") {
		info, err := describe(path, o.Recording, o.Reference)
		return info.Labels, nil, err
	}
	info, err := describe(path, o.Recording, nil)
	if err != nil {
		return nil, nil, err
	}
	for i, voltage := range label.Voltages(info.Labels, info.Units) {
		if voltage {
			reference = append(reference, info.Labels[i])
		} else {
			leftOut = append(leftOut, info.Labels[i])
		}
	}
	if len(reference) < 2 {
		return nil, nil, usage.Errorf("--reference average: %s has %s, so the average leaves nothing; use no reference", path, words.Count(len(reference), "voltage channel"))
	}
	return reference, leftOut, nil
}

// describe reads what a recording says of some of its channels, or with nil of all that are signals.
func describe(path string, o recording.Options, channels []string) (recording.Info, error) {
	o.Channels = channels
	r, err := recording.Open(path, o)
	if err != nil {
		return recording.Info{}, err
	}
	return r.Info(), r.Close()
}

// config describes the input to the estimator.
func (in *input) config() estimator.Config {
	c := estimator.Config{Channels: len(in.sample), RateHz: in.Info().RateHz, Reference: estimator.Reference{Channels: in.reference}}
	if in.mix != nil {
		weights := mat.NewDense(len(in.wanted), len(in.sample), nil)
		weights.Copy(in.mix)
		c.Map = weights
	}
	return c
}

// next reads a sample.
func (in *input) next() error {
	if err := in.Read(in.sample); err != nil {
		return err
	}
	copy(in.sample, in.dbs.Step(in.sample))
	var reference float64
	for _, place := range in.reference {
		if x := in.sample[place]; !math.IsNaN(x) {
			in.held[place] = x
		}
		reference += in.held[place] / float64(len(in.reference))
	}
	for i, place := range in.wanted {
		in.signal[i] = in.sample[place] - reference
		if in.mix != nil {
			in.signal[i] = in.mixed(i, reference)
		}
	}
	return nil
}

func (in *input) mixed(channel int, reference float64) (sum float64) {
	for place, weight := range in.mix.RawRowView(channel) {
		if weight != 0 {
			sum += weight * (in.sample[place] - reference)
		}
	}
	return sum
}
