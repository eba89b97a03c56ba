package head

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"entrain/internal/files/label"
)

// Cap lists the 61 electrodes of a common 10-10 cap, front to back and left to right.
func Cap() []string {
	return strings.Fields(`Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8
		T7 C5 C3 C1 Cz C2 C4 C6 T8 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2`)
}

// A tenth of the way from nasion to inion is this angle, in degrees. Fpz, T7 and Oz then lie on the equator.
const tenth = 22.5

var (
	tenTenName = regexp.MustCompile(`^([a-z]+?)(z|[1-9]|10)$`)
	// tenTenRows counts rows from the front, with Cz's at 5.
	tenTenRows = map[string]float64{"n": 0, "fp": 1, "af": 2, "f": 3, "fc": 4, "ft": 4, "c": 5, "t": 5, "cp": 6, "tp": 6, "p": 7, "po": 8, "o": 9, "i": 10}
	// otherNames are the older names, and the ears and mastoids at their nearest places.
	otherNames = map[string]string{"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8", "a1": "t9", "a2": "t10", "m1": "tp9", "m2": "tp10"}
)

// Position returns where an electrode of the 10-10 system lies on a sphere of radius 1, with x to
// the right, y forward and z up. ok is false for any other name.
func Position(name string) (at r3.Vec, ok bool) {
	name = label.Fold(name)
	if usual, found := otherNames[name]; found {
		name = usual
	}
	parts := tenTenName.FindStringSubmatch(name)
	if parts == nil {
		return r3.Vec{}, false
	}
	row, ok := tenTenRows[parts[1]]
	if !ok {
		return r3.Vec{}, false
	}
	midline := onSphere(tenth*(5-row), 0)
	if parts[2] == "z" {
		return midline, true
	}
	number, _ := strconv.Atoi(parts[2]) // the pattern has checked it
	at, ok = onTheRight(row, (number+1)/2, midline)
	if number%2 == 1 {
		at.X = -at.X
	}
	return at, ok
}

// onTheRight places the electrode that is some steps from the midline of a row.
func onTheRight(row float64, steps int, midline r3.Vec) (r3.Vec, bool) {
	azimuth := 18 * row
	rim := onSphere(90, azimuth)
	switch {
	case row == 0 || row == 10:
		return r3.Vec{}, false
	case row == 1 || row == 9:
		return rim, steps == 1
	case steps == 5:
		return onSphere(90+tenth, azimuth), true
	}
	// A row lies on the circle through its midline and its two rims, in equal steps.
	axis := r3.Unit(r3.Cross(r3.Vec{X: 1}, r3.Sub(midline, rim)))
	centre := r3.Scale(r3.Dot(axis, rim), axis)
	from, to := r3.Sub(midline, centre), r3.Sub(rim, centre)
	angle := math.Acos(r3.Cos(from, to)) * float64(steps) / 4
	return r3.Add(centre, r3.Rotate(from, angle, r3.Cross(from, to))), true
}

// onSphere takes degrees from the top, and from the front towards the right.
func onSphere(polar, azimuth float64) r3.Vec {
	ring, z := math.Sincos(polar * math.Pi / 180)
	x, y := math.Sincos(azimuth * math.Pi / 180)
	return r3.Vec{X: ring * x, Y: ring * y, Z: z}
}
