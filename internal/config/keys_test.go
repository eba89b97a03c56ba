package config

import (
	"slices"
	"strings"
	"testing"
)

func TestShortNamesOfVersion1KeepTheirMeaning(t *testing.T) {
	owners := map[string][]string{}
	for _, key := range strings.Fields(version1Keys) {
		short := key[strings.LastIndex(key, ".")+1:]
		owners[short] = append(owners[short], key)
	}
	for short, keys := range owners {
		if len(keys) > 1 || short == "rig" || short == "trigger" { // those two have always meant the table
			continue
		}
		if got, _, err := resolve(short); got != keys[0] {
			t.Errorf("%s means %q (%v), and meant %s", short, got, err, keys[0])
		}
	}
}

func TestSetTakesAListWithoutBrackets(t *testing.T) {
	for _, value := range []string{"O1, left front", `["O1", "left front"]`, `"O1",'left front'`} {
		c := Default()
		if err := c.Set("rig.sensed=" + value); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(c.Rig.Sensed, []string{"O1", "left front"}) {
			t.Errorf("%s gives %q", value, c.Rig.Sensed)
		}
	}
}
