package replay

import (
	"bytes"
	"encoding/json"
	"reflect"
)

// keepsFields reports whether a JSON message has every field of the recorded one, with the
// same value. A later release may add fields to a plan.
func keepsFields(recorded, replayed []byte) bool {
	if bytes.Equal(recorded, replayed) {
		return true
	}
	var was, is any
	if json.Unmarshal(recorded, &was) != nil || json.Unmarshal(replayed, &is) != nil {
		return false
	}
	return contains(is, was)
}

func contains(whole, part any) bool {
	fields, ok := part.(map[string]any)
	if !ok {
		return reflect.DeepEqual(whole, part)
	}
	object, _ := whole.(map[string]any)
	for name, value := range fields {
		if !contains(object[name], value) {
			return false
		}
	}
	return true
}
