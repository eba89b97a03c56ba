package main

import (
	"errors"
	"maps"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"entrain/internal/files/network"
)

// networkFlags adds the flags that fill in spec, whose values are their defaults.
func networkFlags(cmd *cobra.Command, spec *network.Spec) {
	f := cmd.Flags()
	f.StringVar(&spec.Weights, "weights", spec.Weights, "connectome as `FILE[:VARIABLE]`, in which a row receives, or none (default: the synthetic network)")
	f.StringVar(&spec.Labels, "labels", spec.Labels, "`FILE` of region names, where the weights have none")
	f.StringVar(&spec.Partition, "partition", spec.Partition, "`FILE` with the target: region,cluster rows, or one cluster per line")
	f.StringVar(&spec.Allowed, "allowed", spec.Allowed, "`FILE` with a 0/1 matrix of the edges that a plan may change")
	f.StringVar(&spec.Lengths, "lengths", spec.Lengths, "`FILE` with a matrix of tract lengths in mm")
	f.Float64Var(&spec.Gain, "gain", spec.Gain, "factor `X` that turns the weights into rad/s")
	f.Var(damageFlag{spec}, "damage", "multiply the weights inside a cluster; may be repeated")
	f.BoolVar(&spec.Transpose, "transpose", spec.Transpose, "a row of the matrix files sends, and a column receives")
	f.BoolVar(&spec.Directed, "directed", spec.Directed, "do not mirror a lone triangle, or a list that has each edge once")
	f.StringVar(&spec.Negative, "negative", spec.Negative, "what negative weights become: `zero|abs`")
	f.StringVar(&spec.Decimal, "decimal", spec.Decimal, "decimal mark of text files, where the numbers leave it open: `point|comma`")
	f.StringVar(&spec.Border, "border", spec.Border, "what the first row and column of a matrix of numbers are, where they could be either: `ids|weights`")
	f.Var(indexBaseFlag{spec}, "index-base", "number of the first region, where a file leaves it open")
}

// overrideNetwork copies the network flags that the user gave from flags to dst.
func overrideNetwork(cmd *cobra.Command, dst *network.Spec, flags network.Spec) {
	for name, override := range map[string]func(){
		"weights":    func() { dst.Weights = flags.Weights },
		"labels":     func() { dst.Labels = flags.Labels },
		"partition":  func() { dst.Partition = flags.Partition },
		"allowed":    func() { dst.Allowed = flags.Allowed },
		"lengths":    func() { dst.Lengths = flags.Lengths },
		"gain":       func() { dst.Gain = flags.Gain },
		"damage":     func() { dst.Damage = maps.Clone(flags.Damage) },
		"transpose":  func() { dst.Transpose = flags.Transpose },
		"directed":   func() { dst.Directed = flags.Directed },
		"negative":   func() { dst.Negative = flags.Negative },
		"decimal":    func() { dst.Decimal = flags.Decimal },
		"border":     func() { dst.Border = flags.Border },
		"index-base": func() { dst.IndexBase = flags.IndexBase },
	} {
		if cmd.Flags().Changed(name) {
			override()
		}
	}
}

type damageFlag struct{ spec *network.Spec }

func (damageFlag) String() string { return "" }
func (damageFlag) Type() string   { return "CLUSTER=FACTOR" }

func (d damageFlag) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		name, value, _ := strings.Cut(item, "=")
		factor, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
		if err != nil {
			return errors.New("write CLUSTER=FACTOR, such as front=0.01")
		}
		if d.spec.Damage == nil {
			d.spec.Damage = make(map[string]float64)
		}
		d.spec.Damage[strings.TrimSpace(name)] = factor
	}
	return nil
}

type indexBaseFlag struct{ spec *network.Spec }

func (indexBaseFlag) String() string { return "" }
func (indexBaseFlag) Type() string   { return "0|1" }

func (b indexBaseFlag) Set(text string) error {
	base, err := strconv.Atoi(text)
	if err != nil {
		return errors.New("give 0 or 1")
	}
	b.spec.IndexBase = &base
	return nil
}
