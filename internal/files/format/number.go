package format

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Decimal is the mark between the whole and the fractional part of a number.
type Decimal string

// The decimal marks. With Unsure, a number such as 1,234 is an error.
const (
	Unsure Decimal = ""
	Point  Decimal = "point"
	Comma  Decimal = "comma"
)

var (
	// oneGroup reads differently as thousands and as a fraction.
	oneGroup     = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	spaceGrouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ '’\x{a0}\x{202f}\x{2009}]\d{3})+([.,]\d+)?$`)
	commaGrouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$`)
	pointGrouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$`)
)

// Missing reports whether a cell is empty, or says that it has no value.
func Missing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "-", "–", "—", "na", "n/a", "#n/a", "nan", "-nan", "null", "none":
		return true
	}
	return false
}

// Number parses a cell. One that is Missing gives NaN.
func (d Dialect) Number(cell string) (float64, error) {
	if d.Decimal != Comma && !d.pointUnsure {
		if v, ok := plain(cell); ok {
			return v, nil
		}
	}
	if Missing(cell) {
		return math.NaN(), nil
	}
	p, pointOK := withPoint(cell)
	c, commaOK := withComma(cell)
	switch {
	case pointOK && d.Decimal == Point:
		return p, nil
	case commaOK && d.Decimal == Comma:
		return c, nil
	case !pointOK && !commaOK:
		return 0, fmt.Errorf("%s is not a number; correct it", Quote(cell))
	case d.Decimal != Unsure:
		return 0, fmt.Errorf("%s does not use the decimal %s like the rest; use one decimal mark throughout", Quote(cell), d.Decimal)
	case pointOK && commaOK && oneGroup.MatchString(cell):
		return 0, fmt.Errorf("%s may be thousands or a fraction; give the decimal mark with --decimal point or --decimal comma", Quote(cell))
	case pointOK:
		return p, nil
	}
	return c, nil
}

// IsNumber reports whether a cell is a number with either decimal mark.
func IsNumber(cell string) bool {
	if _, ok := withPoint(cell); ok {
		return true
	}
	_, ok := withComma(cell)
	return ok
}

// Quote shows a piece of a file in a message, on one short line.
func Quote(s string) string {
	if r := []rune(s); len(r) > 40 {
		s = string(r[:40]) + "…"
	}
	return strconv.Quote(s)
}

// plain is ParseFloat without Go's hexadecimal and underscores.
func plain(s string) (float64, bool) {
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil && !strings.ContainsAny(s, "_xX")
}

func withPoint(s string) (float64, bool) {
	if v, ok := plain(s); ok {
		return v, true
	}
	s = unspaced(s)
	if commaGrouped.MatchString(s) {
		s = strings.ReplaceAll(s, ",", "")
	}
	return plain(s)
}

func withComma(s string) (float64, bool) {
	s = unspaced(s)
	if strings.Contains(s, ".") {
		if !pointGrouped.MatchString(s) {
			return 0, false
		}
		s = strings.ReplaceAll(s, ".", "")
	}
	return plain(strings.Replace(s, ",", ".", 1))
}

// unspaced mends a typographic minus, and drops spaces and apostrophes between thousands.
func unspaced(s string) string {
	const gaps = " '’\u00a0\u202f\u2009"
	s = strings.ReplaceAll(s, "−", "-")
	if !strings.ContainsAny(s, gaps) || !spaceGrouped.MatchString(s) {
		return s
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(gaps, r) {
			return -1
		}
		return r
	}, s)
}

// settleDecimal takes the decimal mark from the numbers that allow only one reading.
func (d *Dialect) settleDecimal(rows []Row) {
	const enough = 100
	var points, commas int
	var hundreds bool
	for _, row := range rows {
		for _, cell := range row.Cells {
			if !strings.ContainsAny(cell, ".,") {
				hundreds = hundreds || len(cell) == 3 && IsNumber(cell)
				continue
			}
			_, p := withPoint(cell)
			_, c := withComma(cell)
			if p && !c {
				points++
			} else if c && !p {
				commas++
			}
		}
		if points+commas > enough {
			break
		}
	}
	switch {
	case commas > points:
		d.Decimal = Comma
	case points > 0:
		d.Decimal = Point
	default:
		// Where semicolons separate, 1.234 beside 567 may well be a count.
		d.pointUnsure = d.Separator == ';' && hundreds
	}
}

// List shows the first few of some names in a message.
func List(names []string) string {
	const most = 8
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, Quote(name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-most)
	}
	return strings.Join(quoted, ", ")
}
