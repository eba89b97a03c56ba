package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"entrain/controller/pattern"
	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
	"entrain/internal/files/leadfield"
	"entrain/internal/files/network"
	"entrain/internal/head"
)

// Head is the [head] table.
type Head struct {
	LeadField string   `toml:"leadfield" file:"input" comment:"File of electrodes x regions with labels, in V/(A·m). Empty: a layered sphere, from the regions' coordinates and 10-10 names."`
	Stimulate []string `toml:"stimulate" comment:"The stimulating electrodes, in the order of commands. Their currents sum to zero. Empty: no head."`
	Sense     []string `toml:"sense" comment:"The sensed electrodes, in the order of frames. Empty: all of the file's, or a 10-10 cap of 61."`
	FieldGain float64  `toml:"field_gain_rad_s_per_v_m" default:"120" range:"positive" comment:"Effect of a field on a rhythm, in the simulated brain too. An assumption: the literature suggests about 12."`

	ListenS      float64 `toml:"listen_s" range:"0:1e3" comment:"How long to listen in each pause of the current. 0: two cycles."`
	ListenEveryS float64 `toml:"listen_every_s" range:"0:1e5" comment:"Mean time from one pause to the next, which triples once the sites are locked. 0: ten times that."`
	SettleS      float64 `toml:"settle_s" default:"0.05" range:"0:1e3" comment:"Wait between the end of the current and listening."`
}

// HasHead reports whether the sensors and outputs are scalp electrodes.
func (c *View) HasHead() bool { return len(c.Head.Stimulate) > 0 }

// scalp is the two-site experiment in anti-phase, on a sphere that the controller knows only to 10 %.
func scalp(c *Config) {
	alpha(c)
	c.Head.Stimulate = []string{"F5", "F3", "FC3", "Fz", "P5", "P3", "PO3", "Pz"}
	c.Limits.TotalMA = new(8.0)
	c.Plant.Model = StuartLandau
	c.Plant.LeadFieldError = 0.1
}

// LoadScalpNetwork reads the configured network. Without files, its target is one that a head can reach.
func (c *View) LoadScalpNetwork() (*network.Network, error) {
	net, err := network.Load(c.Network)
	if err != nil || c.Network.Weights != "" || c.Network.Partition != "" {
		return net, err
	}
	net.Notes = nil // they are about the clusters that this replaces
	net.Target, err = twoSites(net)
	return net, err
}

// twoSites is the built-in network's target with a head: the regions under F3 and those under P3, in anti-phase.
func twoSites(net *network.Network) (pattern.Pattern, error) {
	const regionsInSite = 3
	places, err := head.Place(net.Coords)
	if err != nil {
		return pattern.Pattern{}, err
	}
	target := pattern.Pattern{Clusters: make([][]int, 1), Names: []string{"fronto-parietal"}, Offsets: make([]float64, len(places))}
	for site, electrode := range []string{"F3", "P3"} {
		at, _ := head.Position(electrode)
		regions := make([]int, len(places))
		for i := range regions {
			regions[i] = i
		}
		slices.SortFunc(regions, func(a, b int) int { return cmp.Compare(r3.Cos(at, places[b]), r3.Cos(at, places[a])) })
		for _, i := range regions[:regionsInSite] {
			target.Clusters[0] = append(target.Clusters[0], i)
			target.Offsets[i] = math.Pi * float64(site)
		}
	}
	slices.Sort(target.Clusters[0])
	return target, nil
}

// notWithHead has the keys that a head cannot honour, each with the reason.
var notWithHead = map[string]string{
	"signal.map":               "the lead field's inverse mixes the channels",
	"signal.laplacian":         "the lead field's inverse mixes the channels",
	"signal.dbs_hz":            "the pauses are too short for its filter",
	"rig.sensed":               "head.sense names the channels",
	"rig.stimulated":           "head.stimulate names the outputs",
	"rig.reverse":              "a reversed rig plays regions, not electrodes",
	"control.actuator":         "electrodes carry currents",
	"control.goal":             "the drive can only synchronise",
	"control.probe_s":          "the artefact wanders, so the controller listens in pauses instead",
	"control.measure_s":        "phases cannot be followed under the artefact, so the drive is trimmed in its pauses instead",
	"control.response":         "the drive is trimmed in its pauses instead",
	"control.virtual_coupling": "a few electrodes cannot give each region its own input",
	"plant.leak_per_ma":        "plant.artefact_db sets the artefact",
	"plant.crosstalk":          "plant.artefact_db sets the artefact",
	"plant.takes_delta":        "no structural plan is made",
	"sim.exact":                "no structural plan is made",
}

// unusedWithHead has the keys and tables that do no harm with a head, and nothing else.
var unusedWithHead = []string{
	"plan.", "control.feedback_rad_s", "control.auto_feedback", "control.current_gain_rad_s_per_ma", "control.use_weights", "control.identify_coupling",
	"control.goal_ma", "control.measure_ma", "control.guard", "limits.return_ma", "block.feedback_rad_s",
}

// onlyWithHead has the keys and tables that need one.
var onlyWithHead = []string{"head.", "plant.true_leadfield", "plant.leadfield_error", "plant.artefact_db", "plant.artefact_wander"}

// changedKeys lists the keys that differ from their defaults.
func (c *Config) changedKeys() (names []string) {
	defaults := map[string]reflect.Value{}
	for _, k := range Default().keys() {
		defaults[k.name] = k.value
	}
	for _, k := range c.keys() {
		kind := k.value.Kind()
		empty := (kind == reflect.Slice || kind == reflect.Map) && k.value.Len() == 0
		usual, known := defaults[k.name]
		if !known {
			usual = reflect.Zero(k.value.Type())
		}
		if kind != reflect.Struct && !empty && !reflect.DeepEqual(k.value.Interface(), usual.Interface()) {
			names = append(names, k.name)
		}
	}
	return names
}

func among(name string, keysAndTables []string) bool {
	return slices.ContainsFunc(keysAndTables, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

func (c *Config) checkHead() error {
	for _, name := range c.changedKeys() {
		if why := notWithHead[name]; why != "" && c.HasHead() {
			return fmt.Errorf("%s does not go with a head, since %s; leave it out", name, why)
		}
		if among(name, onlyWithHead) && !c.HasHead() {
			return fmt.Errorf("%s needs a head; name the stimulating electrodes in head.stimulate, which 'entrain plan --leadfield' can choose", name)
		}
	}
	switch mode := c.Control.Mode; {
	case !c.HasHead():
		return nil
	case c.HasTrigger():
		return errors.New("[trigger] does not go with a head, whose artefact hides the phase; take its channel with signal.laplacian or signal.map instead")
	case mode == "once" || mode == "replan":
		return fmt.Errorf("control.mode is %s, but a head has no plan of frequencies; use feedback, tone or off", mode)
	}
	return nil
}

// HeadNotes names the keys that are set, and that a head makes no use of.
func (c *Config) HeadNotes() []string {
	var unused []string
	for _, name := range c.changedKeys() {
		if among(name, unusedWithHead) || name == "plant.current_gain_rad_s_per_ma" {
			unused = append(unused, name)
		}
	}
	if unused == nil || !c.HasHead() {
		return nil
	}
	return []string{fmt.Sprintf("With a head these keys have no effect: %s.", strings.Join(slices.Compact(unused), ", "))}
}

// LoadHead reads or computes the configured head, with notes for the user. It returns nil if there is none.
func (c *View) LoadHead(net *network.Network) (*head.Head, []string, error) {
	if !c.HasHead() {
		return nil, nil, nil
	}
	h, notes, err := c.LoadLeadField(net)
	if err != nil {
		return nil, nil, err
	}
	h.Stimulating, err = FindElectrodes("head.stimulate", c.Head.Stimulate, h.Electrodes)
	return h, notes, err
}

// LoadLeadField is LoadHead without the stimulating electrodes.
func (c *View) LoadLeadField(net *network.Network) (h *head.Head, notes []string, err error) {
	sensed := c.Head.Sense
	if c.Head.LeadField == "" {
		if len(sensed) == 0 {
			sensed = head.Cap()
		}
		h, err = sphere(slices.Concat(sensed, c.Head.Stimulate), net)
		notes = []string{"The head is a layered sphere with radial dipoles. It takes the regions' x to run right, y forward and z up."}
	} else {
		h, notes, err = c.readHead("head.leadfield", c.Head.LeadField, net)
	}
	if err != nil {
		return nil, nil, err
	}
	if len(sensed) == 0 {
		sensed = h.Electrodes
	}
	h.Sensed, err = FindElectrodes("head.sense", sensed, h.Electrodes)
	return h, notes, err
}

func (c *View) readHead(key, path string, net *network.Network) (*head.Head, []string, error) {
	file, err := leadfield.Read(path, net.Labels, format.Decimal(c.Network.Decimal))
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", key, err)
	}
	return &head.Head{Electrodes: file.Electrodes, LeadField: file.Values}, file.Notes, nil
}

// sphere has each of some electrodes once.
func sphere(names []string, net *network.Network) (h *head.Head, err error) {
	h = new(head.Head)
	for _, name := range names {
		if !label.NewIndex(h.Electrodes).Has(name) {
			h.Electrodes = append(h.Electrodes, strings.TrimSpace(name))
		}
	}
	h.LeadField, err = head.Sphere(h.Electrodes, net.Coords)
	if err != nil {
		return nil, usage.Errorf("without head.leadfield the head is a sphere, but %w", err)
	}
	return h, nil
}

// FindElectrodes finds the two or more names of a key among a lead field's electrodes.
func FindElectrodes(key string, names, electrodes []string) ([]int, error) {
	if len(names) < 2 {
		return nil, usage.Errorf("%s needs two or more electrodes, since each works against the others", key)
	}
	found, err := label.NewIndex(electrodes).FindAll("electrode", names)
	if err != nil {
		return nil, usage.Errorf("%s: %w", key, err)
	}
	return found, nil
}

// LoadTrueHead returns the simulated brain's head before its random error: plant.true_leadfield with the
// electrodes of the head that the controller is told, or else that head.
func (c *Config) LoadTrueHead(told *head.Head, net *network.Network) (*head.Head, error) {
	const key = "plant.true_leadfield"
	if c.Plant.TrueLeadField == "" {
		return told, nil
	}
	h, _, err := c.readHead(key, c.Plant.TrueLeadField, net)
	if err != nil {
		return nil, err
	}
	h.Sensed, err = FindElectrodes(key, told.Sensors(), h.Electrodes)
	if err != nil {
		return nil, err
	}
	h.Stimulating, err = FindElectrodes(key, told.Outputs(), h.Electrodes)
	return h, err
}
