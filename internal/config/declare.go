package config

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// key is a key or a table of one configuration, with what its tags declare.
type key struct {
	name  string // dotted
	value reflect.Value
	tag   reflect.StructTag
	// span is the range tag, or else the nearest table's.
	span string
}

// keys lists every key, with each table before its own keys.
func (c *Config) keys() []key {
	return appendKeys(nil, reflect.ValueOf(c).Elem(), "", "0:1e9")
}

func appendKeys(keys []key, table reflect.Value, prefix, span string) []key {
	for field, value := range table.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if field.Anonymous {
			keys = appendKeys(keys, value, prefix, span)
			continue
		}
		if name == "" || name == "-" {
			continue
		}
		k := key{name: prefix + name, value: value, tag: field.Tag, span: cmp.Or(field.Tag.Get("range"), span)}
		keys = append(keys, k)
		for _, inner := range tables(value) {
			keys = appendKeys(keys, inner, k.name+".", k.span)
		}
	}
	return keys
}

// tables returns v if it is a table, and its elements if it is a list of tables.
func tables(v reflect.Value) (all []reflect.Value) {
	if v.Kind() == reflect.Struct {
		return []reflect.Value{v}
	}
	if v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Struct {
		for i := range v.Len() {
			all = append(all, v.Index(i))
		}
	}
	return all
}

// setDefault panics if the tag does not suit the field.
func (k key) setDefault() {
	text, ok := k.tag.Lookup("default")
	if !ok {
		return
	}
	if k.value.Kind() == reflect.String {
		k.value.SetString(text)
		return
	}
	holder := reflect.New(reflect.StructOf([]reflect.StructField{{Name: "V", Type: k.value.Type()}}))
	if err := toml.Unmarshal([]byte("V = "+text), holder.Interface()); err != nil {
		panic(fmt.Sprintf("config: the default of %s: %v", k.name, err))
	}
	k.value.Set(holder.Elem().Field(0))
}

// bounds panics if the tag is not a range.
func (k key) bounds() (lo, hi float64) {
	switch k.span {
	case "positive":
		return 1e-9, 1e9
	case "finite":
		return -math.MaxFloat64, math.MaxFloat64
	}
	loText, hiText, _ := strings.Cut(k.span, ":")
	lo, loErr := strconv.ParseFloat(loText, 64)
	hi, hiErr := strconv.ParseFloat(hiText, 64)
	if err := cmp.Or(loErr, hiErr); err != nil {
		panic(fmt.Sprintf("config: the range of %s: %v", k.name, err))
	}
	return lo, hi
}

func (k key) checkRange() error {
	lo, hi := k.bounds()
	for _, v := range numbers(reflect.Indirect(k.value)) {
		if !(v >= lo && v <= hi) {
			return fmt.Errorf("%s is %v; it must be %s", k.name, v, describeRange(lo, hi, v))
		}
	}
	return nil
}

func numbers(v reflect.Value) (all []float64) {
	switch {
	case v.Kind() == reflect.Float64:
		return []float64{v.Float()}
	case v.Kind() == reflect.Int:
		return []float64{float64(v.Int())}
	case v.Kind() == reflect.Array, v.Kind() == reflect.Slice:
		for i := range v.Len() {
			all = append(all, numbers(v.Index(i))...)
		}
	}
	return all
}

// describeRange names the bound that v breaks.
func describeRange(lo, hi, v float64) string {
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return "a finite number"
	case v > hi:
		return fmt.Sprintf("at most %g", hi)
	case lo > 0 && lo < 1e-6:
		return "positive"
	}
	return fmt.Sprintf("at least %g", lo)
}

// checkChoice puts the word into lower case, and checks that it is allowed.
func (k key) checkChoice() error {
	allowed := strings.Fields(k.tag.Get("choices"))
	if len(allowed) == 0 || k.value.String() == "" && k.tag.Get("optional") != "" {
		return nil
	}
	word := strings.ToLower(strings.TrimSpace(k.value.String()))
	k.value.SetString(word)
	if slices.Contains(allowed, word) {
		return nil
	}
	return fmt.Errorf("%s is %q%s; use one of %s", k.name, word, suggest(word, allowed), strings.Join(allowed, ", "))
}

// files returns the keys whose file tag is kind.
func (c *Config) files(kind string) (paths []*string) {
	for _, k := range c.keys() {
		if k.tag.Get("file") == kind {
			paths = append(paths, k.value.Addr().Interface().(*string))
		}
	}
	return paths
}

// Inputs returns the keys that can name a file which a simulation reads.
func (c *Config) Inputs() []*string { return append(c.Network.Paths(), c.files("input")...) }
