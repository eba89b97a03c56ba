// Package inspect describes what entrain reads from a file.
package inspect

import (
	"fmt"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
	"entrain/internal/files/recording"
)

// File describes FILE[:VARIABLE]. If spec names weights, the file is a partition
// of that network. With no file, the result is the network of spec. The result
// also marshals as a JSON object, whose "kind" says what it is.
func File(arg string, spec network.Spec, o recording.Options) (fmt.Stringer, error) {
	switch {
	case arg == "":
		return loadNetwork(spec)
	case spec.Weights != "" && spec.Partition != "":
		return nil, usage.Errorf("%s comes with both --weights and --partition; leave one of the three out", arg)
	case spec.Weights != "":
		spec.Partition = arg
		return loadNetwork(spec)
	}
	spec.Weights = arg
	path, _ := format.SplitVariable(arg)
	kind, err := format.Detect(path)
	switch {
	case err != nil:
		return nil, err
	case kind.IsRecording() || o.RateHz != 0 || len(o.Channels) > 0 || o.TimeAxis != "":
		return openRecording(arg, o)
	case kind == format.TVB || kind == format.GraphML || spec.Partition != "" || spec.Labels != "":
		return loadNetwork(spec)
	case kind.HasArrays():
		return arrayFile(kind, spec, o)
	}
	s, err := network.SurveyTable(arg, spec)
	switch {
	case err != nil:
		return nil, err
	case s.Content == network.Signal:
		return openRecording(arg, o)
	case s.Content == network.Partition:
		return partitionInfo{"partition", arg, describeClusters(s.Target, s.Items), s.Notes}, nil
	case s.Content == network.Atlas:
		return labelsInfo{"labels", arg, s.Items, s.HasCoords, s.Notes}, nil
	case s.Content == network.Map:
		return mapInfo{"map", arg, s.Items, s.Columns}, nil
	case s.Content == network.List:
		return listInfo{"list", arg, s.Items}, nil
	}
	return loadNetwork(spec)
}

// page lays out a title, rows of a name and a value, and notes.
type page struct {
	title string
	rows  [][]string
	notes []string
}

func (p *page) add(name, text string, args ...any) {
	p.rows = append(p.rows, []string{name, fmt.Sprintf(text, args...)})
}

func (p *page) String() string {
	var b strings.Builder
	fmt.Fprintln(&b, p.title)
	b.WriteString(words.Table(nil, p.rows))
	for _, note := range p.notes {
		fmt.Fprintln(&b, "Note:", note)
	}
	return b.String()
}
