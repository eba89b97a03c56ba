// Package config is entrain's TOML configuration: its keys and defaults, the
// built-in scenarios, and reading with errors that name the remedy.
//
// A key is declared once, as a field with tags:
//
//	toml      its name
//	comment   what it means, as "entrain init" prints it
//	default   its value in TOML, with no quotes around text; without it, zero
//	range     LO:HI, positive or finite; without it, that of its table, or else 0 to 1e9
//	choices   the words allowed, with optional:"true" if it may also be empty
//	file      input for a file that a simulation reads, or local for one that belongs to the machine
package config

import (
	"time"

	"entrain/internal/files/network"
)

// Version is the format's version.
const Version = 1

// Config is a whole configuration. One file can serve sim, run and rig; each reads the tables that it needs.
type Config struct {
	Version  int    `toml:"version" comment:"Version of this format."`
	Scenario string `toml:"scenario" comment:"Built-in scenario that supplies every key left out. Empty: the defaults of run and rig."`
	Seed     uint64 `toml:"seed" default:"1" comment:"Selects the simulated brain and its noise."`

	View
	Plant Plant `toml:"plant" comment:"The simulated brain. The controller never reads this table."`
	Sim   Sim   `toml:"sim" comment:"Simulation in lockstep."`
}

// View is what the controller may know: neither the simulated brain nor the seed that selects it.
type View struct {
	Network network.Spec `toml:"network" comment:"The connectome and the target. Paths are relative to this file."`
	Signal  Signal       `toml:"signal" comment:"The samples, and how phase is estimated from them."`
	Head    Head         `toml:"head" comment:"Scalp electrodes, in place of a sensor and an output in each region."`
	Control Control      `toml:"control" comment:"The controller."`
	Plan    Plan         `toml:"plan" comment:"The slow loop's planner."`
	Limits  Limits       `toml:"limits" range:"positive" comment:"The safety envelope. The rig enforces its own copy. Currents are peak values.\nFour more keys default to total_ma = 4, return_ma = one channel's limit, dose_c = 2.4 and duration_s = 1200 for real devices,\nand to no practical limit for the simulated brain."`
	Trigger Trigger      `toml:"trigger" comment:"Pulses at chosen phases of one region, while armed.\nTwo more keys default to blank_ms = 10, and to min_confidence = 0.5, or 0 with an amplitude gate or a band that ends at or below 4.5 Hz."`
	Blocks  []Block      `toml:"block,omitempty" comment:"Timed blocks, which arming starts."`
	Rig     Rig          `toml:"rig" range:"finite" comment:"The devices."`
	Bus     Bus          `toml:"bus" comment:"NATS and HTTP."`
}

// Seconds converts a key in seconds.
func Seconds(s float64) time.Duration { return time.Duration(s*float64(time.Second) + 0.5) }

// Millis converts a key in milliseconds.
func Millis(ms float64) time.Duration { return Seconds(ms / 1000) }
