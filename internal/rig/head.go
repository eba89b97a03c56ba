package rig

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/config"
	"entrain/internal/files/label"
	"entrain/internal/files/network"
	"entrain/internal/head"
	"entrain/plant"
)

// sensorCount is the number of the simulated brain's channels.
func (d *devices) sensorCount() int {
	if d.head != nil {
		return len(d.head.Sensed)
	}
	return d.regions
}

// outputCount is the number of values in a command.
func (d *devices) outputCount() int {
	if d.head != nil {
		return len(d.head.Stimulating)
	}
	return d.regions
}

// outputLabels names them.
func (d *devices) outputLabels() []string {
	if d.head != nil {
		return d.head.Outputs()
	}
	return d.net.Labels
}

// wired says what is on a chip's channels, and which key lists them.
type wired struct{ noun, key string }

var sensedRegions = wired{"region", "rig.sensed"}

// inputsUsed returns how many channels carry the brain's signals.
func (d *devices) inputsUsed() (int, wired) {
	if d.head != nil {
		return d.sensorCount(), wired{"electrode", "head.sense"}
	}
	return d.width(d.sensed), sensedRegions
}

// outputsUsed returns how many channels carry stimulation.
func (d *devices) outputsUsed() (int, wired) {
	if d.head != nil {
		return d.outputCount(), wired{"electrode", "head.stimulate"}
	}
	return d.width(d.stimulated), wired{"region", "rig.stimulated"}
}

// placeElectrodes labels a sensor's channels for a head. The controller picks the electrodes from them.
func (d *devices) placeElectrodes(labels []string, channels int) error {
	sensors := d.head.Sensors()
	if labels == nil && channels != len(sensors) {
		return usage.Errorf("the sensor has %s without labels, and the head %d electrodes; name each channel's electrode in head.sense", words.Count(channels, "channel"), len(sensors))
	}
	d.sensorLabels = labels
	if labels == nil {
		d.sensorLabels = sensors
		return nil
	}
	if _, err := label.NewIndex(labels).FindAll("channel", sensors); err != nil {
		return usage.Errorf("the sensor lacks an electrode of the head; list those that it has in head.sense: %w", err)
	}
	return nil
}

// TrueHead returns the simulated brain's own head, or nil if it has none. Each entry of its lead field
// is off by plant.leadfield_error times the root mean square of its region's.
func TrueHead(cfg *config.Config, net *network.Network) (*head.Head, error) {
	told, _, err := cfg.LoadHead(net)
	if told == nil || err != nil {
		return nil, err
	}
	h, err := cfg.LoadTrueHead(told, net)
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(cfg.Seed, leadFieldStream))
	for region := range net.Labels {
		column := mat.Col(nil, region, h.LeadField)
		floats.AddConst(-floats.Sum(column)/float64(len(column)), column)
		sd := cfg.Plant.LeadFieldError * floats.Norm(column, 2) / math.Sqrt(float64(len(column)))
		for e := range column {
			column[e] += sd * random.NormFloat64()
		}
		h.LeadField.SetCol(region, column)
	}
	return h, nil
}

func setHead(c *plant.Config, cfg *config.Config, net *network.Network) error {
	h, err := TrueHead(cfg, net)
	if h == nil {
		return err
	}
	// A rhythm of amplitude 1 and a sine of 1 mA have the same root mean square.
	c.Head = &plant.Head{Sensing: h.Sensing(), Stimulation: h.Stimulation(), Artefact: math.Pow(10, cfg.Plant.ArtefactDB/20), Wander: cfg.Plant.ArtefactWander}
	c.Actuator.CurrentGain = cfg.Head.FieldGain
	return nil
}
