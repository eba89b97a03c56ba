package bus

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// AbortedByOperator is the cause of an abort that gives none.
const AbortedByOperator = "aborted by the operator"

// Operations that a request can ask for.
const (
	OpStatus = "status"
	OpArm    = "arm"
	OpStop   = "stop"
	OpAbort  = "abort"
	OpReset  = "reset"
	OpTarget = "target"
	OpMark   = "mark"
)

// Request is a message on the control subject.
type Request struct {
	Op string `json:"op"`
	// Text is a marker, or the reason for a stop or an abort.
	Text string `json:"text,omitempty"`
	// Sample, with mark, is where the marker belongs. Without it, that is the latest sample.
	Sample *int64 `json:"sample,omitempty"`
	// Sham, with arm, computes everything and delivers nothing.
	Sham bool `json:"sham,omitempty"`
	// NewDose, with reset, also clears the rig's count of dose and duration.
	NewDose bool `json:"new_dose,omitempty"`

	// A target is given as the bytes of a partition file, or as lists of regions
	// counted from 0, and as a gain. What is left out stays as it is.
	Partition    []byte   `json:"partition,omitempty"`
	Clusters     [][]int  `json:"clusters,omitempty"`
	Names        []string `json:"names,omitempty"`
	FeedbackRadS *float64 `json:"feedback_rad_s,omitempty"`
	// OffsetsRad says how far each region of the network should lead its cluster's
	// reference. New clusters without it are in phase.
	OffsetsRad []float64 `json:"offsets_rad,omitempty"`
	// Notes say what of the partition went unused. The controller fills them in, and logs them as warnings.
	Notes []string `json:"notes,omitempty"`
}

// RigRequest is a message on the operate subject.
type RigRequest struct {
	// Op is status, abort or reset, or for a simulated brain lesion, kick or amplitude.
	Op      string `json:"op"`
	Text    string `json:"text,omitempty"`
	NewDose bool   `json:"new_dose,omitempty"`
	// Cluster and Size are as in a configuration's [[plant.event]].
	Cluster string  `json:"cluster,omitempty"`
	Size    float64 `json:"size,omitempty"`
}

// RigMarker is a message on the marker subject. Its fields are those of a [Request] to mark.
type RigMarker struct {
	Sample *int64 `json:"sample,omitempty"`
	Text   string `json:"text"`
}

// DecodeRequest reads a request. A bare word is taken as its op. An unknown field is
// an error, since a misspelt "sham" would stimulate, but nothing beside the op spoils an abort.
func DecodeRequest[R Request | RigRequest](message []byte) (req R, err error) {
	message = bytes.TrimSpace(message)
	if !bytes.HasPrefix(message, []byte("{")) {
		message, _ = json.Marshal(map[string]string{"op": string(bytes.Trim(message, `"`))})
	}
	var head struct{ Op string }
	if err := json.Unmarshal(message, &head); err != nil {
		return req, badRequest(err)
	}
	decoder := json.NewDecoder(bytes.NewReader(message))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&req)
	if head.Op == OpAbort {
		// Decoding may have stopped before it reached the op.
		err = json.Unmarshal([]byte(`{"op": "abort"}`), &req)
	}
	if err != nil {
		return req, badRequest(err)
	}
	return req, nil
}

func badRequest(err error) error {
	return fmt.Errorf(`%w; a request looks like {"op": "status"}`, err)
}

// Reply answers a request, with the status that follows it.
type Reply[S any] struct {
	Error string `json:"error,omitempty"`
	// Infeasible says that the error is a target for which no plan exists, and Invalid that it is other bad input.
	Infeasible bool `json:"infeasible,omitempty"`
	Invalid    bool `json:"invalid,omitempty"`
	// Notes are those of a target's [Request].
	Notes  []string `json:"notes,omitempty"`
	Status S        `json:"status"`
}
