package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/network"
)

// keyFlag is a flag that stands for a key of the configuration.
type keyFlag struct {
	key, help string
	// convert turns the flag's text into the key's value. It may be nil.
	convert func(string) (string, error)
	boolean bool
	// implies has the settings that come with the flag. Other flags win over them.
	implies []string
}

func keyFlags() map[string]keyFlag {
	return map[string]keyFlag{
		"control":  {key: "control.mode", help: "`MODE` of control: off, tone, once, replan or feedback (the default)"},
		"seed":     {key: "seed", help: "`N` selects the simulated brain and its noise (default 1)"},
		"duration": {key: "sim.duration_s", help: "simulated `TIME`, such as 60s (default: the scenario's)", convert: seconds},
		"rate":     {key: "signal.rate_hz", help: "sampling rate in `HZ` (default 1000)"},
		"band":     {key: "signal.band_hz", help: "where the rhythms lie, as `LO:HI` in Hz (default 8:13)", convert: band},
		"actuator": {key: "control.actuator", help: "`KIND` of stimulation: current (the default) or shift"},
		"arm":      {key: "control.arm", help: "arm once, when first ready", boolean: true},
		"sham":     {key: "control.sham", help: "compute and record everything, and deliver nothing", boolean: true},
		"emulate":  {key: "rig.emulate", help: "put emulators in place of the chips and the GPIO lines", boolean: true},
		"encoding": {key: "bus.encoding", help: "`FORMAT` to send: binary (the default) or json"},
		"listen":   {key: "bus.listen", help: "`HOST:PORT` of the embedded NATS server (default 127.0.0.1:4222)"},
		"http":     {key: "bus.http", help: "loopback `HOST:PORT` of the web pages (default: a free port)"},

		"recording": {
			key: "rig.recording.file", help: "play this `FILE` as the sensor, in this process",
			implies: []string{"rig.sensor=recording", fmt.Sprint("sim.duration_s=", config.WholeRecordingS)},
		},

		"nats":       {key: "bus.url", help: "`URL` of the NATS server; ENTRAIN_NATS_URL serves too"},
		"rig":        {key: "bus.rig", help: "`NAME` of the rig (default \"default\")"},
		"token-file": {key: "bus.token_file", help: "`FILE` with a NATS token; ENTRAIN_NATS_TOKEN serves too"},
		"creds":      {key: "bus.credentials_file", help: "NATS credentials `FILE`"},
		"tls-ca":     {key: "bus.ca_file", help: "`FILE` with the authority to trust"},
		"tls-cert":   {key: "bus.cert_file", help: "`FILE` with this side's TLS certificate"},
		"tls-key":    {key: "bus.key_file", help: "`FILE` with that certificate's key"},
	}
}

// busFlags are the keyFlags of every command that uses NATS.
const busFlags = "nats rig token-file creds tls-ca tls-cert tls-key"

// seconds takes 90s, 2m or a plain number of seconds.
func seconds(text string) (string, error) {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 {
		return "", fmt.Errorf("write a positive time, such as 60s or 2m")
	}
	return strconv.FormatFloat(d.Seconds(), 'f', -1, 64), nil
}

func band(text string) (string, error) {
	hz, err := usage.ParseBand(text)
	return fmt.Sprintf("[%v, %v]", hz[0], hz[1]), err
}

// settings are the flags that override a configuration.
type settings struct {
	keys    map[string]keyFlag
	network *network.Spec // nil if the command takes no network
	set     []string
}

// addKeyFlags adds the keyFlags that names lists, separated by spaces.
func addKeyFlags(flags *pflag.FlagSet, names string) *settings {
	s := &settings{keys: map[string]keyFlag{}}
	for name := range strings.FieldsSeq(names) {
		f := keyFlags()[name]
		s.keys[name] = f
		if f.boolean {
			flags.Bool(name, false, f.help)
		} else {
			flags.String(name, "", f.help)
		}
	}
	return s
}

// addSettings adds the named keyFlags, the network flags and --set.
func addSettings(cmd *cobra.Command, names string) *settings {
	s := addKeyFlags(cmd.Flags(), names)
	s.network = new(network.DefaultSpec())
	networkFlags(cmd, s.network)
	cmd.Flags().StringArrayVar(&s.set, "set", nil, "override any `key=value` of the configuration, such as control.ramp_s=5; may be repeated")
	return s
}

// load reads the scenario or file that args names, if any, and applies the flags.
func (s *settings) load(cmd *cobra.Command, args []string) (*config.Config, error) {
	cfg, err := config.Load(strings.Join(args, ""))
	if err != nil {
		return nil, err
	}
	if err := s.apply(cmd, cfg); err != nil || len(args) > 0 {
		return cfg, err
	}
	cfg.InferDefaults()
	return cfg, s.apply(cmd, cfg)
}

func (s *settings) apply(cmd *cobra.Command, cfg *config.Config) error {
	var implied []string
	for name, f := range s.keys {
		if cmd.Flags().Changed(name) {
			implied = append(implied, f.implies...)
		}
	}
	for _, setting := range append(implied, s.set...) {
		if err := cfg.Set(setting); err != nil {
			return fmt.Errorf("--set %w", err)
		}
	}
	if s.network != nil {
		overrideNetwork(cmd, &cfg.Network, *s.network)
	}
	for name, f := range s.keys {
		if !cmd.Flags().Changed(name) {
			continue
		}
		value := cmd.Flags().Lookup(name).Value.String()
		if f.convert != nil {
			var err error
			if value, err = f.convert(value); err != nil {
				return usage.Errorf("--%s: %w", name, err)
			}
		}
		if err := cfg.Set(f.key + "=" + value); err != nil {
			return fmt.Errorf("--%s sets %w", name, err)
		}
	}
	return nil
}

// outDir returns the folder that was asked for, or else a new one under entrain-runs.
func outDir(asked, name string) string {
	stem := filepath.Join("entrain-runs", name+time.Now().Format("-20060102-150405"))
	for n, dir := 2, stem; asked == ""; n, dir = n+1, fmt.Sprint(stem, "-", n) {
		if _, err := os.Stat(dir); err != nil {
			asked = dir
		}
	}
	return asked
}
