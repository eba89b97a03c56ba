package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/files/format"
)

// Load returns a built-in scenario by name, the default for "", or a file's configuration.
func Load(arg string) (*Config, error) {
	_, statErr := os.Stat(arg)
	if arg == "" || slices.Contains(Scenarios(), arg) || statErr != nil && !strings.ContainsAny(arg, `./\`) {
		return Scenario(arg)
	}
	data, err := format.ReadFile(arg)
	if err != nil {
		return nil, err
	}
	c, err := Parse(arg, data)
	if err != nil {
		return nil, err
	}
	c.Rebase(filepath.Dir(arg))
	return c, nil
}

// pastedSpaces matches each line up to its first quote. Web pages and word
// processors put no-break spaces there, which TOML forbids.
var pastedSpaces = regexp.MustCompile(`(?m)^[^'"\n]+`)

// Text decodes a TOML file, however it was saved.
func Text(data []byte) (string, error) {
	text, err := format.DecodeText(data)
	if err == nil && strings.TrimSpace(text) == "" {
		err = errors.New("it is empty; write at least version = 1")
	}
	return pastedSpaces.ReplaceAllStringFunc(text, func(start string) string { return strings.ReplaceAll(start, "\u00a0", " ") }), err
}

// Parse reads TOML over the defaults of the scenario that it names. The name is for messages.
func Parse(name string, data []byte) (*Config, error) {
	text, err := Text(data)
	if err != nil {
		return nil, usage.Errorf("%s: %w", name, err)
	}
	var head struct {
		Version  int    `toml:"version"`
		Scenario string `toml:"scenario"`
	}
	if err := toml.Unmarshal([]byte(text), &head); err != nil {
		return nil, explain(err, func(line int) string { return fmt.Sprintf("%s, line %d", name, line) })
	}
	if head.Version < 0 || head.Version > Version {
		return nil, usage.Errorf("%s has version %d, but this entrain reads up to %d; update entrain", name, head.Version, Version)
	}
	c, err := Scenario(strings.ToLower(strings.TrimSpace(head.Scenario)))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	scenario := c.Scenario
	blocks := slices.Clone(c.Blocks)
	events := slices.Clone(c.Plant.Events)
	if err := c.decode(text); err != nil {
		return nil, explain(err, func(line int) string { return fmt.Sprintf("%s, line %d", name, line) })
	}
	c.Scenario = scenario
	c.InferDefaults()
	c.Blocks, c.Plant.Events = blocks, events
	if err := c.decode(text); err != nil {
		return nil, err
	}
	c.Version, c.Scenario = Version, scenario
	return c, nil
}

func (c *Config) decode(text string) error {
	if err := checkPairs(text); err != nil {
		return err
	}
	return toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(c)
}

// Set applies key=value, such as control.ramp_s=5. Text needs no quotes, a list no
// brackets, and the table's name may be left out where only one has that key.
func (c *Config) Set(setting string) error {
	key, value, ok := strings.Cut(setting, "=")
	if !ok || strings.ContainsAny(setting, "\n\r") {
		return usage.Errorf("%q: write key=value, such as control.ramp_s=5", setting)
	}
	key, t, err := resolve(strings.TrimSpace(key))
	if err != nil {
		return usage.Errorf("%s: %w", setting, err)
	}
	value = asTOML(strings.TrimSpace(value), t)
	if err := c.decode(key + " = " + value); err != nil {
		return explain(err, func(int) string { return setting })
	}
	return nil
}

// explain turns the decoder's error into one line.
func explain(err error, place func(line int) string) error {
	var unknown *toml.StrictMissingError
	if errors.As(err, &unknown) {
		first := unknown.Errors[0]
		line, _ := first.Position()
		return usage.Errorf("%s: %w", place(line), unknownKey(strings.Join(first.Key(), ".")))
	}
	var bad *toml.DecodeError
	if !errors.As(err, &bad) {
		where, _, _ := strings.Cut(place(0), ", line")
		return usage.Errorf("%s: %w", where, err)
	}
	line, _ := bad.Position()
	cause := strings.TrimPrefix(bad.Error(), "toml: ")
	wrongType := strings.Contains(cause, "cannot decode") || strings.Contains(cause, "negative integer")
	if key := strings.Join(bad.Key(), "."); wrongType && expected(key) != "" {
		cause = key + " must be " + expected(key)
	}
	if strings.Contains(cause, "escape") || strings.Contains(cause, "hex") {
		return usage.Errorf(`%s: %s; put a path with backslashes in single quotes, as in 'C:\data\sc.csv'`, place(line), cause)
	}
	if hasCurlyQuote(bad) {
		return usage.Errorf("%s has curly quotes; type straight ones", place(line))
	}
	key := keyOfBadValue(bad)
	if want := expectedOfPlain(key); want != "" && len(bad.Key()) == 0 {
		cause = key + " must be " + want
	}
	return usage.Errorf("%s: %s; 'entrain init alpha' shows each key with a valid value", place(line), cause)
}

// lineOf returns the line of an error, from the decoder's excerpt.
func lineOf(bad *toml.DecodeError) string {
	line, _ := bad.Position()
	match := regexp.MustCompile(fmt.Sprintf(`(?m)^ *%d\| (.*)`, line)).FindStringSubmatch(bad.String())
	if match == nil {
		return ""
	}
	return match[1]
}

// keyOfBadValue returns the key as it is written on the error's line, if the error lies in its value.
func keyOfBadValue(bad *toml.DecodeError) string {
	_, column := bad.Position()
	match := regexp.MustCompile(`^\s*([\w.]+) *=`).FindStringSubmatch(lineOf(bad))
	if match == nil || column <= len(match[0]) {
		return ""
	}
	return match[1]
}

// hasCurlyQuote reports whether one opens the value on the error's line.
func hasCurlyQuote(bad *toml.DecodeError) bool {
	return regexp.MustCompile(`^[^=#]*=[ \[]*[‘’“”„]`).MatchString(lineOf(bad))
}

// Rebase makes relative paths relative to dir.
func (c *Config) Rebase(dir string) {
	c.Network.Rebase(dir)
	for _, path := range append(c.files("input"), c.files("local")...) {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(dir, *path)
		}
	}
}

// TOML returns the whole configuration with comments, less any secret in the server's URL.
func (c *Config) TOML() string {
	public := *c
	public.Bus.URL = bus.Redact(c.Bus.URL)
	text, err := toml.Marshal(&public)
	if err != nil {
		panic(err) // every field has a TOML form
	}
	return string(text)
}

// WithLocalFilesFound returns a copy in which the files that a recording does not hold have absolute paths.
func (c *Config) WithLocalFilesFound() *Config {
	found := *c
	for _, path := range append(found.files("local"), &found.Plant.FreqFile) {
		if absolute, err := filepath.Abs(*path); *path != "" && err == nil {
			*path = absolute
		}
	}
	return &found
}

// PortableTOML is TOML with absolute paths, so that it means the same in any folder.
func (c *Config) PortableTOML() (string, error) {
	dir, err := os.Getwd()
	portable := *c
	portable.Rebase(dir)
	return portable.TOML(), err
}
