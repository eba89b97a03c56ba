// Package label decides which names mean the same channel or region. Every join
// of two files, or of a file and a device, goes through it.
//
// A name is looked for in three ways, and the first that finds a label counts:
//
//  1. exactly;
//  2. ignoring case, padding and separators, so that "o1" finds "O1..";
//  3. ignoring an "EEG" prefix and a reference suffix too, so that "O1" finds "EEG O1-REF".
//
// A bipolar pair is not its first electrode: "Fp1" does not find "Fp1-F3".
package label

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"entrain/internal/files/format"
)

// Fold drops what people vary without meaning to: letter case, spaces,
// underscores, hyphens and dots, and how accents are composed.
func Fold(label string) string {
	if number := strings.TrimSpace(label); format.IsNumber(number) {
		return number
	}
	var b strings.Builder
	var last rune
	gap := false
	for _, r := range norm.NFKC.String(label) {
		if isSeparator(r) {
			gap = true
			continue
		}
		if gap && unicode.IsDigit(last) && unicode.IsDigit(r) {
			b.WriteByte('_') // Keep a1_11 apart from a11_1.
		}
		b.WriteRune(unicode.ToLower(r))
		last, gap = r, false
	}
	return b.String()
}

func isSeparator(r rune) bool {
	return unicode.IsSpace(r) || unicode.Is(unicode.Pd, r) || r == '_' || r == '.'
}

var (
	// What follows the prefix starts with a letter, since "EEG 2" need not be channel 2.
	typePrefix = regexp.MustCompile(`^eeg[\s_:-]+(\pL.*)$`)
	// commonReference is an unnamed reference, linked ears or the average.
	commonReference = regexp.MustCompile(`^(\pL.*?)\s*[-:_]\s*(ref|le|av|avg|ar|car)$`)
	// earReference follows only scalp electrodes: A1-A2 may be two contacts of a depth electrode, and L-M1 the motor cortex.
	earReference = regexp.MustCompile(`^((?:fp|af|f|ft|fc|t|c|tp|cp|p|po|o|i)(?:\d{1,2}|z))\s*[-:]\s*([am][12]|a1\+?a2|m1\+?m2)$`)
)

// split returns a label's electrode, folded, and the reference that it names, if any.
func split(label string) (electrode, reference string) {
	electrode = strings.ToLower(strings.TrimFunc(label, isSeparator))
	if m := typePrefix.FindStringSubmatch(electrode); m != nil {
		electrode = m[1]
	}
	for _, suffix := range []*regexp.Regexp{commonReference, earReference} {
		if m := suffix.FindStringSubmatch(electrode); m != nil {
			return Fold(m[1]), m[2]
		}
	}
	if format.IsNumber(electrode) {
		return Fold(label), "" // Trimming took its sign.
	}
	return Fold(electrode), ""
}
