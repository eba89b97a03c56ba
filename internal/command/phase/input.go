package phase

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/estimator"
	"entrain/internal/files/recording"
)

// An input reads the wanted channels of a recording, and those of its reference.
type input struct {
	*recording.Reader
	wanted, reference []int     // places in a sample
	sample            []float64 // as read
	held              []float64 // the latest finite values
	signal            []float64 // the wanted channels less the reference
}

func openInput(path string, o Options) (*input, error) {
	in := new(input)
	var err error
	if len(o.Reference) > 0 {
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
	in.sample, in.held, in.signal = make([]float64, n), make([]float64, n), make([]float64, len(in.wanted))
	return in, nil
}

// place returns the labels of the wanted and the reference channels together, and
// notes where each lies among them.
func (in *input) place(path string, o Options) (all []string, err error) {
	find := func(channels []string) (places []int, err error) {
		o.Recording.Channels = channels
		r, err := recording.Open(path, o.Recording)
		if err != nil {
			return nil, err
		}
		for _, label := range r.Info().Labels {
			if !slices.Contains(all, label) {
				all = append(all, label)
			}
			places = append(places, slices.Index(all, label))
		}
		return places, r.Close()
	}
	if in.wanted, err = find(o.Recording.Channels); err != nil {
		return nil, err
	}
	if len(o.Reference) == 1 && strings.EqualFold(o.Reference[0], "average") {
		o.Reference = nil // all signal channels
	}
	in.reference, err = find(o.Reference)
	return all, err
}

// config describes the input to the estimator.
func (in *input) config() estimator.Config {
	c := estimator.Config{Channels: len(in.sample), RateHz: in.Info().RateHz, Reference: estimator.Reference{Channels: in.reference}}
	if len(in.wanted) < len(in.sample) {
		picks := mat.NewDense(len(in.wanted), len(in.sample), nil)
		for i, place := range in.wanted {
			picks.Set(i, place, 1)
		}
		c.Map = picks
	}
	return c
}

// next reads a sample.
func (in *input) next() error {
	if err := in.Read(in.sample); err != nil {
		return err
	}
	var reference float64
	for _, place := range in.reference {
		if x := in.sample[place]; !math.IsNaN(x) {
			in.held[place] = x
		}
		reference += in.held[place] / float64(len(in.reference))
	}
	for i, place := range in.wanted {
		in.signal[i] = in.sample[place] - reference
	}
	return nil
}
