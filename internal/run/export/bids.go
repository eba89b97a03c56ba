package export

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/label"
	"entrain/internal/files/recording/series"
	"entrain/internal/run/recorded"
)

// BIDS is the format of a BIDS-EEG data set, which gets a folder of that name.
const BIDS = "bids"

const notApplicable = "n/a"

// bids is a data set on its way. It has every channel that the rig sent, under the rig's names.
type bids struct {
	channels []bidsChannel
	// labels are the rig's latest, and places gives the channel of each of its columns.
	labels  bus.Labels
	places  []int
	sensors []string // name the columns of a rig that has no labels
	events  []bidsEvent
}

type bidsChannel struct {
	name, unit string
	scale      float64 // from the recorded value to that unit
}

type bidsEvent struct {
	row, rows int64
	// The trial type is kind/name, or else the kind.
	kind, name, text string
	// values has those of pulseColumns.
	values []string
}

var bidsLabel = regexp.MustCompile(`^[0-9a-zA-Z]+$`)

func (o *Options) checkBIDS() error {
	o.Subject = strings.TrimPrefix(cmp.Or(o.Subject, "01"), "sub-")
	o.Task = strings.TrimPrefix(cmp.Or(o.Task, "entrain"), "task-")
	if !bidsLabel.MatchString(o.Subject) || !bidsLabel.MatchString(o.Task) {
		return usage.Errorf("--subject is %q and --task %q; BIDS allows only letters and digits", o.Subject, o.Task)
	}
	if unit, _ := series.Volts(o.SampleUnit); o.SampleUnit != "" && unit != "V" {
		return usage.Errorf("--unit is %q; use V, mV, uV or nV", o.SampleUnit)
	}
	return nil
}

// place finds the channels of a rig's columns, and adds those that are new. It reports false for labels of another width.
func (b *bids) place(labels bus.Labels, width int, unit string) bool {
	if b.places != nil && labels.Equal(b.labels) {
		return len(b.places) == width
	}
	b.labels = labels
	b.places = b.places[:0]
	names := labels.Sensors
	if names == nil {
		names = b.sensors
	}
	for column, name := range names {
		place := -1
		for k, c := range b.channels {
			if c.name == name && !slices.Contains(b.places, k) {
				place = k
				break
			}
		}
		if place < 0 {
			place = len(b.channels)
			stated := ""
			if len(labels.Units) == len(names) {
				stated = labels.Units[column]
			}
			b.channels = append(b.channels, newBIDSChannel(name, cmp.Or(stated, unit)))
		}
		b.places = append(b.places, place)
	}
	return len(b.places) == width
}

func newBIDSChannel(name, unit string) bidsChannel {
	unit, toVolts := series.Volts(unit)
	if unit == "V" {
		return bidsChannel{name, "µV", 1e6 * toVolts}
	}
	return bidsChannel{name, cmp.Or(oneLine(unit), notApplicable), 1}
}

var breaks = strings.NewReplacer("\t", " ", "\r", " ", "\n", " ", `"`, "'")

func oneLine(text string) string { return strings.TrimSpace(breaks.Replace(text)) }

// names are the channels', but distinct, as both formats demand.
func (b *bids) names() (names []string) {
	for k, c := range b.channels {
		name := oneLine(c.name)
		for name == "" || slices.Contains(names, name) {
			name += fmt.Sprint("#", k+1)
		}
		names = append(names, name)
	}
	return names
}

// surveyBIDS finds the channels.
func (e *exporter) surveyBIDS(v recorded.Visitor) recorded.Visitor {
	if e.wants(BIDS) {
		e.bids = &bids{sensors: e.Channels}
		v.Channels = func(_ int64, labels bus.Labels, values []float64) { e.bids.place(labels, len(values), e.SampleUnit) }
	}
	return v
}

func (e *exporter) bidsStem() string {
	return fmt.Sprintf("%s/sub-%s/eeg/sub-%[2]s_task-%s_", BIDS, e.Subject, e.Task)
}

// openBIDS adds the data set to the second pass. It returns the function that completes it.
func (e *exporter) openBIDS(v *recorded.Visitor) (finish func()) {
	b := e.bids
	if b == nil || e.Samples == 0 {
		return func() {}
	}
	samples := newTable(b.names(), "", math.NaN())
	samples.sinks = []sink{float32Sink(e.text(e.bidsStem() + "eeg.eeg"))}
	row := make([]float64, len(b.channels))
	v.Channels = func(at int64, labels bus.Labels, values []float64) {
		if !b.place(labels, len(values), e.SampleUnit) {
			return
		}
		copy(row, samples.blank)
		for column, place := range b.places {
			row[place] = values[column] * b.channels[place].scale
		}
		e.fail(samples.put(at, row))
	}
	others := v.Event
	v.Event = func(event recorded.Event) {
		others(event)
		b.addEvent(event, e.pulses != nil)
	}
	return func() {
		e.fail(samples.fill(e.Samples))
		e.addPulseEvents()
		slices.SortStableFunc(b.events, func(x, y bidsEvent) int { return cmp.Compare(x.row, y.row) })
		e.writeBrainVision(path.Base(e.bidsStem()) + "eeg")
		e.writeBIDSTables()
		e.writeBIDSDescriptions()
	}
}

// addEvent leaves out what is said of the channels, and the pulses if they will come with their offline phases.
func (b *bids) addEvent(event recorded.Event, pulsesFollow bool) {
	if event.Pulse != nil && pulsesFollow || event.Kind == "labels" {
		return
	}
	added := bidsEvent{row: event.Row, rows: event.Rows, kind: event.Kind, text: oneLine(event.Text)}
	switch event.Kind {
	case recorded.Gap:
		added.kind, added.name = "BAD", "gap"
	case "marker", "state":
		added.name = added.text
	}
	b.events = append(b.events, added)
}

// pulseColumns follow the columns that every event has.
var pulseColumns = []string{"value", "trial", "target_deg", "estimated_deg", "offline_deg", "amplitude"}

func (e *exporter) addPulseEvents() {
	if e.pulses == nil {
		return
	}
	number := func(v float64) string {
		if math.IsNaN(v) {
			return notApplicable
		}
		return strconv.FormatFloat(v, 'g', 6, 64)
	}
	for _, p := range e.pulses.Pulses() {
		event := bidsEvent{row: p.Row, kind: recorded.Pulse, name: p.Condition, values: []string{
			fmt.Sprint(p.Code), fmt.Sprint(p.Trial), number(p.TargetDeg), number(p.EstimatedDeg), number(p.OfflineDeg), number(p.Amplitude),
		}}
		if p.Sham {
			event.kind = recorded.ShamPulse
		}
		if p.InBurst > 1 {
			event.name = "burst"
		}
		e.bids.events = append(e.bids.events, event)
	}
}

func (e *exporter) tsv(name string, rows [][]string) {
	w := e.text(name)
	for _, row := range rows {
		_, err := fmt.Fprintln(w, strings.Join(row, "\t"))
		e.fail(err)
	}
}

var otherElectrodes = regexp.MustCompile(`(?i)^[hv]?(eog|ecg|ekg|emg)`)

// channelTypes go by the names and the units.
func (b *bids) channelTypes() (types []string) {
	names := b.names()
	for k, voltage := range label.Voltages(names, nil) {
		kind := "EEG"
		if match := otherElectrodes.FindStringSubmatch(names[k]); match != nil {
			kind = strings.Replace(strings.ToUpper(match[1]), "EKG", "ECG", 1)
		} else if unit := b.channels[k].unit; !voltage || unit != "µV" && unit != notApplicable {
			kind = "MISC"
		}
		types = append(types, kind)
	}
	return types
}

func (e *exporter) writeBIDSTables() {
	b := e.bids
	channels := [][]string{{"name", "type", "units"}}
	types := b.channelTypes()
	unknown := 0
	for k, name := range b.names() {
		channels = append(channels, []string{name, types[k], b.channels[k].unit})
		if b.channels[k].unit == notApplicable {
			unknown++
		}
	}
	if unknown > 0 {
		e.note("The rig gave no unit for %s, so BIDS has n/a there; --unit states one.", words.Count(unknown, "channel"))
	}
	e.tsv(e.bidsStem()+"channels.tsv", channels)

	events := [][]string{slices.Concat([]string{"onset", "duration", "sample", "trial_type"}, pulseColumns, []string{"text"})}
	seconds := func(rows int64) string { return strconv.FormatFloat(e.seconds(rows), 'f', -1, 64) }
	for _, event := range b.events {
		values := event.values
		if values == nil {
			values = slices.Repeat([]string{notApplicable}, len(pulseColumns))
		}
		trialType := strings.TrimSuffix(event.kind+"/"+event.name, "/")
		events = append(events, slices.Concat([]string{seconds(event.row), seconds(event.rows), fmt.Sprint(event.row), trialType}, values, []string{cmp.Or(event.text, notApplicable)}))
	}
	e.tsv(e.bidsStem()+"events.tsv", events)
	e.tsv(BIDS+"/participants.tsv", [][]string{{"participant_id"}, {"sub-" + e.Subject}})
}

type object = map[string]any

func (e *exporter) json(name string, v any) { e.encode(e.text(name), v) }

func (e *exporter) writeBIDSDescriptions() {
	e.json(BIDS+"/dataset_description.json", object{
		"Name": "entrain run " + e.Run, "BIDSVersion": "1.9.0", "DatasetType": "raw",
		"GeneratedBy": []object{{"Name": "entrain", "Version": e.Entrain}},
	})
	sidecar := object{
		"TaskName": e.Task, "SamplingFrequency": e.RateHz, "RecordingDuration": e.seconds(e.Samples), "RecordingType": "continuous",
		"EEGReference": notApplicable, "PowerLineFrequency": notApplicable, "SoftwareFilters": notApplicable,
	}
	for _, kind := range e.bids.channelTypes() {
		key := strings.Replace(kind, "MISC", "Misc", 1) + "ChannelCount"
		count, _ := sidecar[key].(int)
		sidecar[key] = count + 1
	}
	e.json(e.bidsStem()+"eeg.json", sidecar)
	degrees := func(text string) object { return object{"Description": text, "Units": "deg"} }
	e.json(e.bidsStem()+"events.json", object{
		"sample":        object{"Description": "The event's sample, counted from 0."},
		"trial_type":    object{"Description": "pulse/CONDITION, sham/CONDITION for a pulse that was not sent, BAD/gap for lost samples, or another event of the run."},
		"value":         object{"Description": "The code of the pulse's condition."},
		"trial":         object{"Description": "The pulse's trial, counted from 1."},
		"target_deg":    degrees("The phase that the trial was aimed at. 0 is the positive peak."),
		"estimated_deg": degrees("The phase that was forecast for the pulse."),
		"offline_deg":   degrees("The phase that the pulse met, by a zero-phase filter."),
		"amplitude":     object{"Description": "The rhythm's estimated amplitude before the pulse, in the unit that the rig sent: volts, if it gave one."},
		"text":          object{"Description": "What the run said of the event."},
	})
	_, err := io.WriteString(e.text(BIDS+"/README"), "Run "+e.Run+", as entrain exported it. The samples are those that the rig sent, "+
		"with no reference, filter or blanking applied, and lost ones are NaN.\n\n"+
		"entrain does not know the authors, the participant, the reference electrode or the mains frequency. "+
		"Add them to dataset_description.json, participants.tsv and the eeg.json file before sharing the data.\n")
	e.fail(err)
}
