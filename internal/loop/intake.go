package loop

import (
	"fmt"
	"math"
	"slices"

	"entrain/bus"
	"entrain/controller"
	"entrain/hw"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
	"entrain/internal/loop/montage"
)

// rateTolerance is how far a frame's nominal rate may be from the configured one.
const rateTolerance = 0.001

// Intake decides which of a rig's messages a run accepts, and puts a frame's columns into the
// order of the run's sensors. The loop and the readers of a recording share it, so they agree.
type Intake struct {
	view    *View
	timeout int64

	labels    bus.Labels // what the rig has said, in any message
	announced bus.Labels // those of its last device message
	// freshSensors and freshOutputs say that it has said so since the last frame.
	freshSensors, freshOutputs bool
	end                        int64 // of the last frame, accepted or not

	join montage.Join
	// sensorErr is why frames cannot be joined, and outputErr why nothing may be sent.
	sensorErr, outputErr error
	// outputsUnmatched says that the outputs go by position although the rig has labels.
	outputsUnmatched bool
	// changed is set whenever the labels change, for the loop to clear.
	changed bool
	joined  []float64
}

// NewIntake returns the intake of a run whose rig has said nothing yet.
func NewIntake(v *View) *Intake {
	in := &Intake{view: v, timeout: v.Timeout()}
	in.join.Width = len(v.Montage.Sensors)
	return in
}

// Labels takes the labels of a device message.
func (in *Intake) Labels(labels bus.Labels) {
	in.announced = labels
	in.freshSensors, in.freshOutputs = true, true
	in.set(labels)
}

// RigLabels returns what the rig has said of its channels. The caller must not change the lists.
func (in *Intake) RigLabels() bus.Labels { return in.labels }

func (in *Intake) set(labels bus.Labels) {
	if in.view.ignoresLabels || labels.Equal(in.labels) {
		return
	}
	// An empty list says as little as none.
	in.labels = bus.Labels{
		Sensors: append([]string(nil), labels.Sensors...),
		Units:   append([]string(nil), labels.Units...),
		Inputs:  append([]int(nil), labels.Inputs...),
		Outputs: append([]string(nil), labels.Outputs...),
	}
	in.changed = true
	in.join, in.sensorErr = in.view.Montage.Join(in.labels.Sensors, in.labels.Inputs)
	if in.sensorErr != nil {
		in.sensorErr = fmt.Errorf("the rig's channels do not fit, so its frames are refused; give both sides the same configuration: %w", in.sensorErr)
	}
	in.outputsUnmatched, in.outputErr = in.compareOutputs()
}

// compareOutputs allows no other order, since a command has no labels by which the rig could check it.
func (in *Intake) compareOutputs() (unmatched bool, err error) {
	const remedy = "give both sides the same network and rig.sensed, in the same order"
	ours, theirs := in.view.Outputs, in.labels.Outputs
	if theirs == nil {
		return false, in.checkUnnamedOutputs()
	}
	if len(theirs) != len(ours) {
		return false, fmt.Errorf("the rig has %s (%s) but the controller %d; %s", words.Count(len(theirs), "output"), format.List(theirs), len(ours), remedy)
	}
	index := label.NewIndex(theirs)
	for i, name := range ours {
		if slices.Contains(index.Matches(name), i) {
			continue
		}
		if montage.MayGoByPosition(ours, in.view.Network.Named(), theirs) {
			return true, nil
		}
		return false, fmt.Errorf("output %d is %s for the controller but %s for the rig; %s", i+1, format.Quote(name), format.Quote(theirs[i]), remedy)
	}
	return false, nil
}

// checkUnnamedOutputs refuses a rig whose frames have the controller's outputs in another order.
// It would most likely read a command in that order too.
func (in *Intake) checkUnnamedOutputs() error {
	ours, sensors := in.view.Outputs, in.labels.Sensors
	if len(sensors) != len(ours) || controller.Mode(in.view.Config.Control.Mode) == controller.Off {
		return nil
	}
	places, err := label.NewIndex(sensors).FindAll("output", ours)
	if err != nil || slices.IsSorted(places) {
		return nil
	}
	return fmt.Errorf("the rig's channels (%s) are the controller's outputs (%s) in another order, and it does not say in which order it reads commands; "+
		"give both sides the same order, or put labels into ack", format.List(sensors), format.List(ours))
}

// messageLabels returns the labels within a signal or an acknowledgement.
func (in *Intake) messageLabels(message []byte) ([]string, error) {
	if in.view.ignoresLabels {
		return nil, nil
	}
	return bus.DecodeLabels(message)
}

// Frame decodes a signal into dst, with a column for each sensor, or says why it is refused.
func (in *Intake) Frame(dst *hw.Frame, message []byte) error {
	if err := bus.DecodeFrame(dst, message); err != nil {
		return fmt.Errorf("a frame was refused: %w", err)
	}
	sensors, err := in.messageLabels(message)
	if err != nil {
		return fmt.Errorf("a frame was refused: %w", err)
	}
	if sensors != nil && len(sensors) != dst.Channels {
		return fmt.Errorf("a frame has %s for %s; give one for each", words.Count(len(sensors), "label"), words.Count(dst.Channels, "channel"))
	}
	in.updateLabels(dst, sensors)
	rateHz := in.view.Config.Signal.RateHz
	switch {
	case in.sensorErr != nil:
		return in.sensorErr
	case dst.Channels != in.join.Width:
		return fmt.Errorf("frames have %s but the controller expects %d; give both sides the same network, or set signal.map", words.Count(dst.Channels, "channel"), in.join.Width)
	case dst.RateHz != 0 && math.Abs(dst.RateHz/rateHz-1) > rateTolerance:
		return fmt.Errorf("frames come at %g Hz but the controller expects %g Hz; start it with --rate %[1]g", dst.RateHz, rateHz)
	}
	if in.join.Columns != nil {
		in.reorder(dst)
	}
	return nil
}

// updateLabels takes a frame's own labels, which may be nil. When the sample counter
// goes back, the rig may be another, so what the one before it said is forgotten.
func (in *Intake) updateLabels(f *hw.Frame, sensors []string) {
	labels := in.labels
	end := f.Sample + int64(f.Rows())
	restarted := in.end-end > in.timeout
	if restarted && !in.freshSensors {
		labels = bus.Labels{Outputs: labels.Outputs}
		in.announced = bus.Labels{}
	}
	if restarted && !in.freshOutputs {
		labels.Outputs = nil
	}
	if sensors != nil {
		labels.Sensors = sensors
	}
	if restarted || end > in.end {
		in.end = end
	}
	in.freshSensors, in.freshOutputs = false, false
	if restarted || sensors != nil {
		in.set(labels)
	}
}

func (in *Intake) reorder(f *hw.Frame) {
	in.joined = in.joined[:0]
	for row := range f.Rows() {
		in.joined = in.join.Append(in.joined, f.Row(row))
	}
	f.Channels = len(in.join.Columns)
	f.Values = append(f.Values[:0], in.joined...)
}

// Ack decodes an acknowledgement into dst, or says why it is refused.
func (in *Intake) Ack(dst *hw.Ack, message []byte) error {
	if err := bus.DecodeAck(dst, message); err != nil {
		return fmt.Errorf("an acknowledgement was refused: %w", err)
	}
	outputs, err := in.messageLabels(message)
	if err != nil {
		return fmt.Errorf("an acknowledgement was refused: %w", err)
	}
	if outputs != nil {
		labels := in.labels
		labels.Outputs = outputs
		in.freshOutputs = true
		in.set(labels)
	}
	if v := in.view; dst.Channels != len(v.Outputs) || dst.Actuator != v.Actuator() {
		return fmt.Errorf("the rig delivers %s on %s but the controller sends %s on %d; give both sides the same network and --actuator",
			dst.Actuator, words.Count(dst.Channels, "channel"), v.Actuator(), len(v.Outputs))
	}
	return nil
}
