package config

import (
	_ "embed"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/pelletier/go-toml/v2"
)

// keyTypes maps every key to its type.
func keyTypes() map[string]reflect.Type {
	var all Config
	all.Blocks = []Block{{}}
	all.Plant.Events = []Event{{}}
	types := map[string]reflect.Type{}
	for _, k := range all.keys() {
		t := k.value.Type()
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		types[k.name] = t
	}
	return types
}

// expected describes a key's type, or returns "" for an unknown key.
func expected(key string) string {
	t, ok := keyTypes()[key]
	if !ok {
		return ""
	}
	switch t.Kind() {
	case reflect.String:
		return "text in quotes"
	case reflect.Bool:
		return "true or false"
	case reflect.Float64:
		return "a number, such as 0.5"
	case reflect.Array:
		return "two numbers, such as [8, 13]"
	case reflect.Slice:
		return "a list in square brackets"
	case reflect.Struct, reflect.Map:
		return "a table"
	}
	return "a whole number that is not negative"
}

// expectedOfPlain is expected for a key that may lack its table. It returns "" if the
// tables disagree, and for a list or a table, in which a mistake can be anywhere.
func expectedOfPlain(key string) (want string) {
	for known, t := range keyTypes() {
		if known != key && !strings.HasSuffix(known, "."+key) {
			continue
		}
		nested := slices.Contains([]reflect.Kind{reflect.Slice, reflect.Struct, reflect.Map}, t.Kind())
		this := expected(known)
		if nested || want != "" && want != this {
			return ""
		}
		want = this
	}
	return want
}

// version1Keys lists the keys of the first release. Each keeps its short name when a newer key has the same.
//
//go:embed version1_keys.txt
var version1Keys string

// resolve completes a key that was given without its table, and returns its type, which is nil inside a map.
func resolve(key string) (full string, t reflect.Type, err error) {
	types := keyTypes()
	var matches, oldest []string
	for _, known := range slices.Sorted(maps.Keys(types)) {
		if known == key || types[known].Kind() == reflect.Map && strings.HasPrefix(key, known+".") {
			matches = []string{key}
			oldest = nil
			break
		}
		if !strings.HasSuffix(known, "."+key) || strings.HasPrefix(known, "block.") || strings.HasPrefix(known, "plant.event.") {
			continue
		}
		matches = append(matches, known)
		if slices.Contains(strings.Fields(version1Keys), known) {
			oldest = append(oldest, known)
		}
	}
	if len(oldest) == 1 {
		matches = oldest
	}
	switch {
	case len(matches) == 0:
		return "", nil, unknownKey(key)
	case len(matches) > 1:
		return "", nil, fmt.Errorf("%q is in several tables; write %s", key, strings.Join(matches, " or "))
	case matches[0] == "scenario" || matches[0] == "version":
		return "", nil, fmt.Errorf("%s can be given only in a file", key)
	}
	return matches[0], types[matches[0]], nil
}

// asTOML adds the quotes and brackets that a value from the command line may lack.
func asTOML(value string, t reflect.Type) string {
	if t == nil {
		return value
	}
	quoted := strings.HasPrefix(value, `"`) || strings.HasPrefix(value, "'")
	if t.Kind() == reflect.String && !quoted {
		return strconv.Quote(value)
	}
	list := t.Kind() == reflect.Slice || t.Kind() == reflect.Array
	if !list || value == "" || strings.HasPrefix(value, "[") {
		return value
	}
	var items []string
	for item := range strings.SplitSeq(value, ",") {
		items = append(items, asTOML(strings.TrimSpace(item), t.Elem()))
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func unknownKey(key string) error {
	if hint := suggest(key, slices.Sorted(maps.Keys(keyTypes()))); hint != "" {
		return fmt.Errorf("unknown key %q%s", key, hint)
	}
	return fmt.Errorf("unknown key %q; 'entrain init alpha' lists the keys", key)
}

// suggest returns " (did you mean …?)" for the nearest of some names, or "" if
// none is near. A key in the wrong table, or without its unit, counts as near.
func suggest(word string, names []string) string {
	leaf := func(s string) string { return s[strings.LastIndex(s, ".")+1:] }
	best, least := "", 4
	for _, name := range names {
		d := min(levenshtein.ComputeDistance(word, name), 1+levenshtein.ComputeDistance(leaf(word), leaf(name)))
		if strings.HasPrefix(name, word+"_") {
			d = 0
		} else if strings.HasPrefix(leaf(name), leaf(word)+"_") {
			d = min(d, 2)
		}
		if d < least && d < len(leaf(word)) {
			best, least = name, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %q?)", best)
}

// checkPairs refuses a list of the wrong length for a pair, which the decoder would pad or cut in silence.
func checkPairs(text string) error {
	var doc map[string]any
	if err := toml.Unmarshal([]byte(text), &doc); err != nil {
		return err
	}
	for key, t := range keyTypes() {
		if t.Kind() != reflect.Array {
			continue
		}
		var value any = doc
		for part := range strings.SplitSeq(key, ".") {
			table, _ := value.(map[string]any)
			value = table[part]
		}
		if list, ok := value.([]any); ok && len(list) != t.Len() {
			return fmt.Errorf("%s must be %s", key, expected(key))
		}
	}
	return nil
}
