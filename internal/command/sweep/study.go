// Package sweep simulates a grid of settings times seeds, on this machine or on
// workers behind a NATS server, and tabulates the results.
//
// A run is named by a digest of all that decides its result: the configuration,
// the content of its files, the seed and the build. Whoever makes it, and however
// often, it therefore counts once, and is never made again for the same folder.
package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/format"
)

const (
	// formatVersion is the version of study files, jobs and results.
	formatVersion = 1
	maxRuns       = 100_000
)

// studyFile is a study as the user writes it.
type studyFile struct {
	Version    int            `toml:"version"`
	Scenario   string         `toml:"scenario"`
	Seeds      any            `toml:"seeds"`
	OneAtATime bool           `toml:"one_at_a_time"`
	Set        map[string]any `toml:"set"`
	Vary       []varyTable    `toml:"vary"`
}

type varyTable struct {
	Name   string `toml:"name"`
	Key    any    `toml:"key"`
	Values []any  `toml:"values"`
	Cases  []struct {
		Name string         `toml:"name"`
		Set  map[string]any `toml:"set"`
	} `toml:"case"`
}

// Study is a checked study, with the content of every file that it names.
type Study struct {
	name, file, text string
	scenario         string
	seeds            []int64
	axes             []axis
	cells            []cell
	inputs           inputs
}

// axis is one thing that varies.
type axis struct {
	name   string
	levels []level
}

// level is one value on an axis, with the key=value settings that give it.
type level struct {
	name     string
	settings []string
}

// Load reads a study and the files that it names. Paths in it are relative to its folder.
func Load(path string) (*Study, error) {
	data, err := format.ReadFile(path)
	if err != nil {
		return nil, err
	}
	s := &Study{file: filepath.Base(path), inputs: inputs{}}
	s.name = strings.TrimSuffix(s.file, filepath.Ext(s.file))
	if err := s.load(data, filepath.Dir(path)); err != nil {
		return nil, usage.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func (s *Study) load(data []byte, dir string) (err error) {
	if s.text, err = config.Text(data); err != nil {
		return err
	}
	file, err := decodeStudy(s.text)
	if err != nil {
		return err
	}
	s.scenario = cmp.Or(file.Scenario, "alpha")
	if name := strings.ToLower(s.scenario); slices.Contains(config.Scenarios(), name) {
		s.scenario = name
	}
	if s.seeds, err = seedList(file.Seeds); err != nil {
		return err
	}
	for i, table := range file.Vary {
		a, err := table.axis()
		if err == nil && (isColumn(a.name) || slices.ContainsFunc(s.axes, func(b axis) bool { return b.name == a.name })) {
			err = fmt.Errorf("the table already has a column %q; give another name", a.name)
		}
		if err != nil {
			return fmt.Errorf("[[vary]] number %d: %w", i+1, err)
		}
		s.axes = append(s.axes, a)
	}
	common, err := settings("", file.Set)
	if err != nil {
		return err
	}
	if err := s.combine(file.OneAtATime); err != nil {
		return err
	}
	return s.configure(dir, common)
}

func decodeStudy(text string) (*studyFile, error) {
	var file studyFile
	err := toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&file)
	if file.Version < 0 || file.Version > formatVersion {
		return nil, fmt.Errorf("it has version %d, but this entrain reads up to %d; update entrain", file.Version, formatVersion)
	}
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := unknown.Errors[0].Position()
		return nil, fmt.Errorf("line %d: unknown key %q; a study has version, scenario, seeds, one_at_a_time, [set] and [[vary]], "+
			"which has name, key, values and case; keys of the configuration go under [set]", line, strings.Join(unknown.Errors[0].Key(), "."))
	}
	if bad, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := bad.Position()
		cause := strings.TrimPrefix(bad.Error(), "toml: ")
		if strings.Contains(cause, "cannot decode") || strings.Contains(cause, "cannot store") {
			cause = "this is the wrong kind of value or table"
		}
		return nil, fmt.Errorf("line %d: %s; 'entrain sweep --help' shows a study", line, cause)
	}
	return &file, err
}

// seedList takes a count or a list.
func seedList(value any) (seeds []int64, err error) {
	const remedy = "write a count, such as seeds = 10, or a list of different whole numbers, such as seeds = [4, 7]"
	switch value := value.(type) {
	case nil:
		return []int64{1}, nil
	case int64:
		for seed := range min(value, maxRuns+1) {
			seeds = append(seeds, seed+1)
		}
	case []any:
		for _, item := range value {
			seed, ok := item.(int64)
			if !ok || seed < 0 || slices.Contains(seeds, seed) {
				return nil, fmt.Errorf("%v cannot be in seeds; %s", item, remedy)
			}
			seeds = append(seeds, seed)
		}
	}
	if len(seeds) == 0 {
		return nil, fmt.Errorf("seeds is %v; %s", value, remedy)
	}
	return seeds, nil
}

func (v varyTable) axis() (a axis, err error) {
	switch {
	case v.Key != nil && len(v.Values) > 0 && len(v.Cases) == 0:
		a, err = v.overValues()
	case v.Key == nil && len(v.Values) == 0 && len(v.Cases) > 0 && v.Name != "":
		a, err = v.overCases()
	default:
		err = errors.New("give either a key and its values, or a name and [[vary.case]] tables")
	}
	seen := map[string]bool{}
	for _, l := range a.levels {
		if seen[l.name] {
			return a, fmt.Errorf("%s comes twice; remove one", format.Quote(l.name))
		}
		seen[l.name] = true
	}
	return a, err
}

func (v varyTable) overValues() (axis, error) {
	keys, several := v.Key.([]any)
	if !several {
		keys = []any{v.Key}
	}
	if len(keys) == 0 || slices.ContainsFunc(keys, func(key any) bool { _, ok := key.(string); return !ok }) {
		return axis{}, errors.New(`key must be text in quotes, such as "plant.delay_ms", or a list of such`)
	}
	a := axis{name: cmp.Or(v.Name, keys[0].(string))}
	for _, value := range v.Values {
		l := level{name: literal(value)}
		switch value.(type) {
		case string, float64:
			l.name = fmt.Sprint(value)
		}
		for _, key := range keys {
			more, err := settings(key.(string), value)
			if err != nil {
				return a, err
			}
			l.settings = append(l.settings, more...)
		}
		a.levels = append(a.levels, l)
	}
	return a, nil
}

func (v varyTable) overCases() (axis, error) {
	a := axis{name: v.Name}
	for i, c := range v.Cases {
		if c.Name == "" {
			return a, fmt.Errorf("case %d has no name; give it one", i+1)
		}
		list, err := settings("", c.Set)
		if err != nil {
			return a, err
		}
		a.levels = append(a.levels, level{c.Name, list})
	}
	return a, nil
}

// settings turns a value, or a table of them at any depth, into checked key=value settings.
func settings(key string, value any) (list []string, err error) {
	table, ok := value.(map[string]any)
	if !ok {
		if strings.TrimSpace(key) == "seed" {
			return nil, errors.New("seed cannot be set or varied; write seeds = [4, 7] at the top")
		}
		setting := key + "=" + literal(value)
		return []string{setting}, config.Default().Set(setting)
	}
	if key != "" {
		key += "."
	}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		part := name
		if strings.HasSuffix(key, "damage.") { // a cluster's name may hold any character
			part = literal(name)
		}
		more, err := settings(key+part, table[name])
		if err != nil {
			return nil, err
		}
		list = append(list, more...)
	}
	return list, nil
}

// literal writes a value as TOML, on one line.
func literal(value any) string {
	var b strings.Builder
	_ = toml.NewEncoder(&b).SetTablesInline(true).Encode(map[string]any{"v": value}) // it was decoded from TOML
	return strings.TrimSpace(strings.TrimPrefix(b.String(), "v = "))
}
