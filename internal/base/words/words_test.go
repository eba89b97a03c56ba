package words

import "testing"

func TestCount(t *testing.T) {
	for n, want := range []string{"no regions", "1 region", "2 regions"} {
		if got := Count(n, "region"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTableAlignsByCharacter(t *testing.T) {
	got := Table([]string{"ΔΔ", "R"}, [][]string{{"left", "1"}})
	if want := "  ΔΔ    R\n  left  1\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRoundedZerosHaveNoSign(t *testing.T) {
	const in, want = "-0.00 -0.00 (-0.0) -0.001 -0.05 v-0.0", "0.00 0.00 (0.0) -0.001 -0.05 v-0.0"
	if got := UnsignZeros(in); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
