package sweep

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"entrain/internal/config"
)

// cell is one combination of levels. It is run once for each seed.
type cell struct {
	levels []int  // an index for each axis
	config string // whole, as TOML, with its files named by content
}

// departures counts the axes, other than the first, on which a cell is not at the first level.
func (c cell) departures() (n int) {
	for i, level := range c.levels {
		if i > 0 && level > 0 {
			n++
		}
	}
	return n
}

// combine lists the cells, with the last axis changing fastest.
func (s *Study) combine(oneAtATime bool) error {
	s.cells = []cell{{}}
	if len(s.seeds) > maxRuns {
		return fmt.Errorf("it has more than %d runs; use fewer seeds", maxRuns)
	}
	for _, a := range s.axes {
		var longer []cell
		for _, c := range s.cells {
			for i := range a.levels {
				if next := (cell{levels: append(slices.Clip(c.levels), i)}); !oneAtATime || next.departures() <= 1 {
					longer = append(longer, next)
				}
			}
			if len(longer)*len(s.seeds) > maxRuns {
				return fmt.Errorf("it has more than %d runs; use fewer values or seeds, or one_at_a_time = true", maxRuns)
			}
		}
		s.cells = longer
	}
	return nil
}

// configure gives each cell its configuration. A cell whose values do not go
// together is left to fail when it is run, unless all are like that.
func (s *Study) configure(dir string, common []string) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	base := s.scenario
	if strings.ContainsAny(base, `./\`) && !filepath.IsAbs(base) {
		base = filepath.Join(dir, base)
	}
	var firstFlaw error
	sound, named := false, map[string]string{}
	for i := range s.cells {
		cfg, err := config.Load(base)
		if err != nil {
			return err
		}
		list := slices.Clone(common)
		for a, level := range s.cells[i].levels {
			list = append(list, s.axes[a].levels[level].settings...)
		}
		for _, setting := range list {
			if err := cfg.Set(setting); err != nil {
				return err
			}
		}
		cfg.Rebase(dir)
		keepSimulation(cfg)
		if !sound {
			flaw := check(cfg)
			sound, firstFlaw = flaw == nil, cmp.Or(firstFlaw, flaw)
		}
		if err := s.inputs.take(cfg, named); err != nil {
			return err
		}
		s.cells[i].config = withoutComments(cfg.TOML())
	}
	if !sound {
		return firstFlaw
	}
	return s.checkEffect()
}

// checkEffect refuses an axis that makes no difference, whose flat curves would mislead.
func (s *Study) checkEffect() error {
	for a, axis := range s.axes {
		// Cells that differ only on this axis share a key.
		configs := map[string]string{}
		matters := len(axis.levels) == 1 || slices.ContainsFunc(s.cells, func(c cell) bool {
			key := fmt.Sprint(c.levels[:a], c.levels[a+1:])
			configs[key] = cmp.Or(configs[key], c.config)
			return configs[key] != c.config
		})
		if !matters {
			return fmt.Errorf("varying %s changes no simulation; remove it, or a later [[vary]] that hides it by setting the same key", axis.name)
		}
	}
	return nil
}

func withoutComments(toml string) string {
	var b strings.Builder
	for line := range strings.Lines(toml) {
		if !strings.HasPrefix(line, "#") && line != "\n" {
			b.WriteString(line)
		}
	}
	return b.String()
}

// levelNames returns a cell's place on each axis.
func (s *Study) levelNames(c cell) (names []string) {
	for a, level := range c.levels {
		names = append(names, s.axes[a].levels[level].name)
	}
	return names
}

// describe names a cell for people.
func (s *Study) describe(c cell) string {
	names := s.levelNames(c)
	for a := range names {
		names[a] = s.axes[a].name + " = " + names[a]
	}
	return cmp.Or(strings.Join(names, ", "), s.scenario)
}
