package main

import (
	"flag"

	"github.com/spf13/cobra"

	"entrain/internal/files/recording"
)

// recordingFlags adds the flags of every command that reads a recording. In a
// command that also has networkFlags, call it second: the two share --decimal.
func recordingFlags(cmd *cobra.Command, o *recording.Options) {
	f := cmd.Flags()
	f.Float64Var(&o.RateHz, "rate", o.RateHz, "sampling rate in `HZ`, for a file that states none")
	f.StringSliceVar(&o.Channels, "channels", o.Channels, "channels to read, as `A,B`: labels, numbers from 1, or ranges such as 1-8")
	f.StringVar(&o.TimeAxis, "time-axis", o.TimeAxis, "`AXIS` of a table or array that is time: rows or columns")
	f.StringVar(&o.Stream, "stream", o.Stream, "`NAME`, type or number of the stream to read from an XDF or Open Ephys recording")
	if shared := f.Lookup("decimal"); shared != nil {
		shared.Value = copyingFlag{shared.Value, &o.Decimal}
		return
	}
	f.StringVar(&o.Decimal, "decimal", o.Decimal, "decimal mark of a text file, where its numbers leave it open: `point|comma`")
}

type typedFlag interface {
	flag.Value
	Type() string
}

// copyingFlag is a flag whose text also goes to a second place.
type copyingFlag struct {
	typedFlag
	also *string
}

func (c copyingFlag) Set(text string) error {
	*c.also = text
	return c.typedFlag.Set(text)
}
