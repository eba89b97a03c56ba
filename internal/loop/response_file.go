package loop

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"entrain/bus"
	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
	"entrain/internal/files/network"
)

// ResponseFileName is what sim and export call the response that a run ended with.
const ResponseFileName = "response.json"

const responseFormat, responseVersion = "entrain-response", 1

// responseFile is a saved response.
type responseFile struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	bus.ResponseStatus
}

// EncodeResponse returns the file that control.response reads, or nil if there is no finished response.
func EncodeResponse(r *bus.ResponseStatus) []byte {
	if r == nil || r.Measuring != nil {
		return nil
	}
	text, _ := json.MarshalIndent(responseFile{responseFormat, responseVersion, *r}, "", "  ") // its numbers are finite
	return append(text, '\n')
}

// LoadResponse reads control.response, and returns it with an output for each
// region, in the network's order. It is nil if no file is named.
func LoadResponse(cfg *config.View, net *network.Network) (r *bus.ResponseStatus, notes []string, err error) {
	path := cfg.Control.Response
	if path == "" {
		return nil, nil, nil
	}
	data, err := format.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	r, err = decodeResponse(data)
	if err != nil {
		return nil, nil, usage.Errorf("%s: %w", path, err)
	}
	unused, err := joinResponse(r, net)
	if err != nil {
		return nil, nil, usage.Errorf("%s: %w", path, err)
	}
	if unused != nil {
		notes = append(notes, fmt.Sprintf("%s has responses of %s, which the network lacks.", path, format.List(unused)))
	}
	return r, notes, nil
}

func decodeResponse(data []byte) (*bus.ResponseStatus, error) {
	const remedy = "give the " + ResponseFileName + " that 'entrain sim' or 'entrain export' wrote"
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, fmt.Errorf("it is empty; %s", remedy)
	}
	text, err := config.Text(data)
	if err != nil {
		return nil, err
	}
	var file responseFile
	err = json.Unmarshal([]byte(text), &file)
	switch {
	case file.Format == responseFormat && file.Version > responseVersion:
		return nil, fmt.Errorf("it has version %d of the format, and this entrain reads version %d; update entrain", file.Version, responseVersion)
	case err != nil:
		return nil, fmt.Errorf("it is not a saved response (%w); %s", err, remedy)
	case file.Format != responseFormat || file.Version != responseVersion || file.Measuring != nil:
		return nil, fmt.Errorf("it is not a saved response; %s", remedy)
	}
	strict := json.NewDecoder(strings.NewReader(text))
	strict.DisallowUnknownFields()
	if err := strict.Decode(new(responseFile)); err != nil {
		return nil, fmt.Errorf("%w; correct or remove it", err)
	}
	return &file.ResponseStatus, nil
}

// joinResponse orders the outputs by the network's labels, and returns those that it has no use for.
// Only a region outside the target may lack one.
func joinResponse(r *bus.ResponseStatus, net *network.Network) (unused []string, err error) {
	regions := label.NewIndex(net.Labels)
	joined := make([]bus.OutputResponse, len(net.Labels))
	for _, output := range r.Outputs {
		if regions.Matches(output.Label) == nil {
			unused = append(unused, output.Label)
			continue
		}
		i, err := regions.Find("region", output.Label)
		if err != nil {
			return nil, err
		}
		if joined[i].Label != "" {
			return nil, fmt.Errorf("%s has two responses; keep one", format.Quote(net.Labels[i]))
		}
		joined[i] = output
	}
	var missing []string
	for _, i := range slices.Concat(net.Target.Clusters...) {
		if joined[i].Label == "" {
			missing = append(missing, net.Labels[i])
		}
	}
	if missing != nil {
		return nil, fmt.Errorf("it has no response of %s; measure again with control.measure_s, or take them out of the target", format.List(missing))
	}
	for i := range joined {
		joined[i].Label = net.Labels[i]
	}
	r.Outputs = joined
	return unused, nil
}

// responses returns the loaded ones as the controller takes them: for this run's delay and goal.
func (v *View) responses() (responses []controller.Response) {
	if v.response == nil {
		return nil
	}
	control := v.Config.Control
	sameCurve := pattern.Goal(v.response.Goal).OfAmplitude() == pattern.Goal(control.Goal).OfAmplitude()
	for _, o := range v.response.Outputs {
		r := controller.Response{
			Phase: controller.ResponseCurve(o.Phase), Amplitude: controller.ResponseCurve(o.Amplitude),
			FreqHz: o.FreqHz, Trials: o.Trials, LaterDeg: o.LaterDeg, Coupled: o.Coupled,
		}
		// A delay that is now declared need no longer be made up for by leading.
		declaredDeg := 360 * o.FreqHz * (control.DelayMS - v.response.DelayMS) / 1000
		r.Phase.LeadDeg = math.Remainder(r.Phase.LeadDeg-declaredDeg, 360)
		r.Amplitude.LeadDeg = math.Remainder(r.Amplitude.LeadDeg-declaredDeg, 360)
		if sameCurve {
			r.RefinedDeg, r.RefinedErrorDeg = o.RefinedDeg, o.RefinedErrorDeg
		}
		responses = append(responses, r)
	}
	return responses
}
